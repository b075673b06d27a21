"""Progress and errors go to stderr, in the main process and in workers."""

import logging
import sys
from typing import NoReturn

from physiosynth.errors import one_line


def log_to_stderr() -> None:
    logger = logging.getLogger("physiosynth")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler(sys.stderr))
        logger.setLevel(logging.INFO)
        logger.propagate = False


def exit_with(mistake: Exception) -> NoReturn:
    message = one_line(mistake) if isinstance(mistake, OSError) else mistake
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def printable(text: object) -> str:
    """Names come from the user's file, and must not steer their terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in str(text))
