"""The one exception for mistakes that a user can put right."""

import errno
import secrets
from numbers import Integral, Real


class InputError(ValueError):
    """A bad file, setting or request. The message is one line: the cause, then the remedy."""


def one_line(error: BaseException) -> str:
    """Describe an error in one line, with a remedy if the disk is full."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        where = f" at {error.filename}" if error.filename else ""
        return f"the disk is full{where}; free some space and repeat the command"
    return " ".join(str(error).split())


def require_epsilon(epsilon: float | None) -> None:
    """Refuse a privacy budget that is no number, or too large to protect anyone."""
    if epsilon is not None and not (isinstance(epsilon, Real) and 0.1 <= epsilon <= 20):
        raise InputError(f"epsilon is {epsilon}; give a number from 0.1 to 20, or use --public")


def require_seed(seed: object, name: str = "seed") -> None:
    """Refuse a seed that is not a whole number from 0 to 2**32 - 1."""
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise InputError(f"{name} is {seed}; give a whole number from 0 to {2**32 - 1}")


def seed_or_new(seed: int | None) -> int:
    """Check a seed, or draw one if there is none."""
    seed = secrets.randbits(32) if seed is None else seed
    require_seed(seed)
    return seed


def require_positive(**values: float) -> None:
    """Refuse any of the named settings that is not above zero.

    Parameters
    ----------
    **values : float
        The settings, by the names to use in the error message.
    """
    for name, value in values.items():
        if not value > 0:
            raise InputError(f"{name} is {value}; it must be above zero")
