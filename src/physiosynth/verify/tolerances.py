"""How far a figure may lie from the published one, given that processors round differently."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

_ROUNDED = 1e-4  # the published tables have four decimals
# Relative, for losses, distances and errors. It is a thousand times float32's error in a long sum.
_SMOOTH = 0.001
# Training amplifies rounding, so a longer first epoch gets the wider tolerance. So does a GPU's,
# which is replayed on the CPU with the same weights and batches, but other noise.
_SHORT_EPOCH = 100  # updates
WIDE = 0.02  # relative
# These count segments on one side of a threshold, or the answers of trees, whose splits jump.
_SHARE = re.compile("auc|accura|accepted|coverage|precision|copy_rate|f1")
_SHARE_GAP = 0.02
# One draw that falls the other way changes all the later signal, as another seed would.
_SAMPLED = {"heart_rate": 0.1, "beat_correlation": 0.02}  # relative


@dataclass(frozen=True)
class Gap:
    """One figure as it is now and as it was published."""

    name: str
    ours: float
    published: float
    allowed: float

    @property
    def excess(self) -> float:
        """The gap as a multiple of what is allowed."""
        gap = abs(self.ours - self.published)
        return gap / self.allowed if math.isfinite(gap) else math.inf

    def __str__(self) -> str:
        return f"{self.name} is {self.ours:.5g} and was {self.published:.5g}"


def _allowed(name: str, value: float, relative: float) -> float:
    kind = name.partition("[")[0].rpartition("-")[2]  # without a subject's name
    if _SHARE.search(kind):
        return _SHARE_GAP
    return _ROUNDED + _SAMPLED.get(kind, relative) * abs(value)


def gaps(
    ours: Mapping[str, float], published: Mapping[str, float], spread: Mapping[str, float]
) -> list[Gap]:
    """Compare the figures that both have. `spread` widens what is allowed for some of them."""
    is_unsteady = ours.get("epoch_updates", 0) > _SHORT_EPOCH or ours.get("other_device")
    relative = WIDE if is_unsteady else _SMOOTH
    return [
        Gap(name, ours[name], value, _allowed(name, value, relative) + spread.get(name, 0))
        for name, value in published.items()
        if name in ours and math.isfinite(value)
    ]


def half_precision(published: Mapping[str, float]) -> dict[str, float]:
    """Give the further gaps for kept weights, which are rounded to float16's three digits."""
    return {name: 0.001 + 0.01 * abs(value) for name, value in published.items()}


def is_exact(gap: Gap) -> bool:
    """Tell whether a figure is the same to the published tables' four decimals."""
    return abs(gap.ours - gap.published) <= _ROUNDED / 2 * 1.001
