"""How speed.py times the two sides of a ratio."""

import contextlib
import statistics
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import nn

PRODUCT_SIZE = 2048
THREADS = {1: "one thread", 2: "two threads"}
Call = Callable[[], object]


class Row(NamedTuple):
    work: str
    against: str
    ours: float  # seconds
    theirs: float
    target: float | None = None  # the least ratio
    megabytes: float | None = None  # our process's peak


def timed(call: Call) -> float:
    """The seconds that a call takes: of CPU time on one thread, which other work inflates least."""
    clock = time.process_time if torch.get_num_threads() == 1 else time.perf_counter
    started = clock()
    call()
    return clock() - started


def side_by_side(*sides: Call, turns: int = 1) -> list[float]:
    """Each side's median seconds a call. A turn warms up for 0.3 s, and then times for 0.6 s."""

    def calls(side: Call, seconds: float) -> list[float]:
        times: list[float] = []
        while sum(times) < seconds:
            times.append(timed(side))
        return times

    found: list[list[float]] = [[] for _ in sides]
    for _ in range(turns):
        for side, times in zip(sides, found, strict=True):
            calls(side, 0.3)  # the other side's threads stop spinning, and the heap settles
            times += calls(side, 0.6)
    return [statistics.median(times) for times in found]


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    torch.set_num_threads(count)
    with threadpool_limits(count):
        yield


def forward_and_backward(layer: nn.Module, x: torch.Tensor, outputs: int) -> Call:
    gradient = torch.randn(*x.shape[:2], outputs)
    return lambda: layer(x)[0].backward(gradient)


def large_products() -> list[Call]:
    """The same product in OpenBLAS, PyTorch's BLAS and oneDNN."""
    array = np.random.default_rng(0).random((PRODUCT_SIZE, PRODUCT_SIZE), np.float32)
    tensor = torch.from_numpy(array)
    blocked = tensor.to_mkldnn()
    return [
        lambda: array @ array,
        lambda: tensor @ tensor,
        lambda: nn.functional.linear(blocked, blocked),
    ]


def against_product(
    work: str, ours: float, libraries: list[float], operations: int, target: float
) -> Row:
    """Compare with the time that the work's operations take at the fastest library's rate."""
    theirs = min(libraries) * operations / (2 * PRODUCT_SIZE**3)
    return Row(work, "a large matrix product", ours, theirs, target)
