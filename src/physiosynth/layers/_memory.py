"""Memory that a layer reuses from one training step to the next.

The allocator hands large arrays back to the system after each step. The page faults of taking them
again cost a tenth of the next step, and in a virtual machine up to half.
"""

import math
import weakref
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from torch import nn

from physiosynth.layers.simd import _aligned

_MIN_REUSED_FLOATS = 2**16
_MAX_REUSED_SIZES = 8


class Pool:
    """Gives out aligned arrays, and takes their memory back once nothing refers to them."""

    def __init__(self, purpose: object) -> None:
        self.purpose = purpose
        self._spare: Callable[[int], list[np.ndarray]]
        self._spare = lru_cache(_MAX_REUSED_SIZES)(lambda size: [])

    def empty(self, *shape: int) -> np.ndarray:
        size = math.prod(shape)
        if size < _MIN_REUSED_FLOATS:
            return _aligned.py_func(size).reshape(shape)
        spare = self._spare(size)
        try:
            memory = spare.pop()
        except IndexError:
            memory = _aligned.py_func(size)
        array = np.frombuffer(memory.data, np.float32)  # every view and tensor keeps this one alive
        weakref.finalize(array, _take_back, weakref.ref(self), memory)
        return array.reshape(shape)


def _take_back(reference: weakref.ref[Pool], memory: np.ndarray) -> None:
    if pool := reference():
        pool._spare(memory.size).append(memory)


# Not an attribute of the layer, which would be copied and pickled with it.
_POOLS: weakref.WeakKeyDictionary[nn.Module, Pool] = weakref.WeakKeyDictionary()


def pool_of(layer: nn.Module, purpose: object) -> Pool:
    """The layer's pool. Its memory is freed with the layer, or when `purpose` changes."""
    if layer not in _POOLS or _POOLS[layer].purpose != purpose:
        _POOLS[layer] = Pool(purpose)
    return _POOLS[layer]
