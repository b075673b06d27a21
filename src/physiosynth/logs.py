"""Progress and errors go to stderr, in the main process and in workers."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from physiosynth.errors import one_line


def log_to_stderr() -> None:
    """Send the package's log to stderr from level INFO, unless it has a handler."""
    logger = logging.getLogger("physiosynth")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler(sys.stderr))
        logger.setLevel(logging.INFO)
        logger.propagate = False


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    """Begin each message of the package's log with some text, until the block ends."""
    formatters = {each: each.formatter for each in logging.getLogger("physiosynth").handlers}
    for handler in formatters:
        handler.setFormatter(logging.Formatter("%(job)s%(message)s", defaults={"job": prefix}))
    try:
        yield
    finally:
        for handler, formatter in formatters.items():
            handler.setFormatter(formatter)


def exit_with(mistake: Exception) -> NoReturn:
    """Print an `InputError` or `OSError` on stderr, and exit with status 2."""
    message = one_line(mistake) if isinstance(mistake, OSError) else mistake
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def printable(text: object) -> str:
    """Replace control characters, so that a name from a file cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in str(text))
