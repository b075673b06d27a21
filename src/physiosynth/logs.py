"""Progress goes to stderr, in the main process and in workers."""

import logging
import sys


def log_to_stderr() -> None:
    logger = logging.getLogger("physiosynth")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler(sys.stderr))
        logger.setLevel(logging.INFO)
        logger.propagate = False
