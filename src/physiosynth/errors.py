"""The one exception for mistakes that a user can put right."""

from numbers import Integral


class InputError(ValueError):
    """A bad file, setting or request. The message is one line: the cause, then the remedy."""


def require_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise InputError(f"seed is {seed}; give a whole number from 0 to {2**32 - 1}")


def require_positive(**values: float) -> None:
    """Refuse any of the named settings that is not above zero."""
    for name, value in values.items():
        if not value > 0:
            raise InputError(f"{name} is {value}; it must be above zero")
