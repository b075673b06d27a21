"""The one scheme that gives every claim its verdict. docs/verdicts.md explains it."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

REPRODUCED = "reproduced"
CONTROL_TOO = "met by a control too"
INCONCLUSIVE = "inconclusive"
NOT_REPRODUCED = "not reproduced here"
NOT_TESTED = "not tested"
VERDICTS = (REPRODUCED, CONTROL_TOO, INCONCLUSIVE, NOT_REPRODUCED, NOT_TESTED)

RELATIONS = {
    "above": operator.gt,
    "at least": operator.ge,
    "below": operator.lt,
    "at most": operator.le,
}
_SEEDS_FOR_ORDERING = 3


@dataclass(frozen=True)
class Target:
    """What a claim asks of its measure, such as "at most 0.257"."""

    relation: str
    value: float
    by_eye: bool = False  # the paper gives no figure, so the threshold is ours
    ordering: bool = False  # it ranks rival models that were trained

    def is_met(self, figure: float) -> bool:
        return RELATIONS[self.relation](figure, self.value)

    def best(self, figures: Mapping[str, float]) -> str:
        """Name the figure that does best by this target."""
        choose = max if self.is_met(math.inf) else min
        return choose(figures, key=figures.__getitem__)


@dataclass(frozen=True)
class Reading:
    """A claim's measure under one reading of the paper's text."""

    name: str
    ours: float
    spread: float | None  # the standard deviation over seeds, where it is known
    real: float | None  # of real signal, scored as if it had been generated
    controls: Mapping[str, float]


def verdict(target: Target, readings: Sequence[Reading], seeds: int) -> tuple[str, str]:
    """Return the first verdict that fits, and for an inconclusive one its reason."""
    if not readings:
        return NOT_TESTED, ""
    missed = [each for each in readings if not target.is_met(each.ours)]
    doubts = {
        "fewer than three seeds": target.ordering and seeds < _SEEDS_FOR_ORDERING,
        "within the seeds' spread": any(
            abs(each.ours - target.value) < (each.spread or 0) for each in readings
        ),
        "readings disagree": 0 < len(missed) < len(readings),
        "real signal misses too": any(
            each.real is not None and not target.is_met(each.real) for each in missed
        ),
    }
    if reasons := [reason for reason, applies in doubts.items() if applies]:
        return INCONCLUSIVE, "; ".join(reasons)
    if missed:
        return NOT_REPRODUCED, ""
    if any(target.is_met(figure) for each in readings for figure in each.controls.values()):
        return CONTROL_TOO, ""
    return REPRODUCED, ""


class Lead(NamedTuple):
    """A model's advantage over a rival, and its spread, as fractions of the rival's figure."""

    value: float
    spread: float


def lead(
    own: pd.Series, rivals: pd.DataFrame, measures: Sequence[str], highest: bool = False
) -> Lead:
    """Find a model's weakest lead over any rival on any measure. The lowest figure wins.

    To be the best it must beat all of them, so one clear loss outweighs a close race, and a close
    race outweighs clear wins. A column `<measure>_std` gives the spread over seeds.
    """
    leads = []
    for _, rival in rivals.iterrows():
        for name in measures:
            gap = own[name] - rival[name] if highest else rival[name] - own[name]
            spread = math.hypot(own.get(f"{name}_std", 0), rival.get(f"{name}_std", 0))
            leads.append(Lead(gap / rival[name], spread / rival[name]))
    return min(leads, key=lambda each: (each.value > -each.spread, each.value > each.spread, each))
