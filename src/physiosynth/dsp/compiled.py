"""Numba's compiler, with its cache wherever there is a folder to keep it in."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from numba import njit


def jit(function: Callable[..., Any], *, calls_into: Sequence[Path] = (), **options: Any) -> Any:
    """Compile a function on first use, and cache it if Numba can write somewhere.

    `calls_into` lists other source files whose code is compiled into it, so that a change in one
    compiles it again. `options` are those of `numba.njit`.
    """
    # Numba watches only the function's own file, but names its cache file after the function.
    name = function.__qualname__
    function.__qualname__ += "".join(f"_{zlib.crc32(path.read_bytes()):x}" for path in calls_into)
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the home folder can be written
        return njit(**options)(function)
    finally:
        function.__qualname__ = name


# For float32 loops. It has all of fast math but "nnan" and "ninf": a diverged model must give NaN.
kernel = partial(
    jit, nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp", "nsz"}
)
