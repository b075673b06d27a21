"""The training loader of the models, whose data is in memory."""

from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor, distributed


class Batches:
    """An iterable of shuffled batches. Under DDP each process draws its own part of them.

    `take` makes a batch from `size` indices into the `available` rows. An epoch has `total` rows,
    over all processes.
    """

    def __init__(
        self, take: Callable[[Tensor], Any], available: int, total: int, size: int
    ) -> None:
        processes = distributed.get_world_size() if distributed.is_initialized() else 1
        self.take, self.available, self.size = take, available, size
        self.total = -(-total // processes)

    def __len__(self) -> int:
        return -(-self.total // self.size)

    def __iter__(self) -> Iterator[Any]:
        rows = torch.randperm(max(self.available, self.total))[: self.total] % self.available
        yield from map(self.take, rows.split(self.size))
