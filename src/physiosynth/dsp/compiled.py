"""Numba's compiler, with its cache wherever there is a folder to keep it in."""

from collections.abc import Callable
from typing import Any

from numba import njit


def jit(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on first use, and cache it if Numba can write somewhere.

    Parameters
    ----------
    function : callable
        The function to compile.
    **options
        Options of `numba.njit`.

    Returns
    -------
    callable
        The compiled function.
    """
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the home folder can be written
        return njit(**options)(function)
