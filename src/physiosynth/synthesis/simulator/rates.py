"""The heart rates that an episode can have, given the person's labels and intervals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from physiosynth.io.snomed import title
from physiosynth.synthesis.cohort.diagnoses import LIMITS, RHYTHMS, abbreviation, can_show
from physiosynth.synthesis.cohort.people import PeopleSampler
from physiosynth.synthesis.simulator import repolarisation
from physiosynth.synthesis.simulator.scenario import Traits

SECONDS_AFTER_PR = 0.15  # the least in an RR interval
_SECONDS_AFTER_QRS = 0.08
_LABEL_MARGIN_SECONDS = 0.03  # by which an interval is likely to pass its label's limit


class Bound(NamedTuple):
    low: float
    high: float
    cause: str
    key: str  # of the scenario's person


def interval_bounds(
    rhythm: str, labels: Sequence[str], traits: Traits, sets_qt: bool
) -> Iterator[Bound]:
    """Yield what it takes for the intervals to fit. `qt` holds only in one episode."""
    own, numbers = RHYTHMS[rhythm], traits.numbers
    rests = {"pr": SECONDS_AFTER_PR * own.has_pr, "qrs": _SECONDS_AFTER_QRS * own.has_own_beats}
    for name in (name for name, rest in rests.items() if rest and name in numbers):
        yield Bound(0, 60 / (numbers[name] + rests[name]), f"{name} of {numbers[name]:g} s", name)
    qt = numbers.get("qt") if sets_qt else None
    if qt:
        yield Bound(0, 60 * (repolarisation.MAX_SHARE - 0.02) / qt, f"qt of {qt:g} s", "qt")
    for label in labels:
        measure, low, _ = LIMITS.get(abbreviation(label), ("", 0, 0))
        if rest := rests.get(measure):
            yield Bound(0, 60 / (low + _LABEL_MARGIN_SECONDS + rest), title(label), "label")
        if measure == "qtc" and qt:
            yield Bound(60 * (low / qt) ** 2, 300, f"{title(label)} with qt of {qt:g} s", "qt")


def label_bounds(rhythm: str, labels: Sequence[str], sampler: PeopleSampler) -> Iterator[Bound]:
    """Yield the rhythm's own range, and the rates of the labels that can be true in it."""
    slowest, fastest = RHYTHMS[rhythm].heart_rates or (0, 0)
    yield Bound(slowest, fastest, rhythm, "")
    for label in labels:
        low, high = sampler.heart_rates_of(label)
        if can_show(label, rhythm) and low < fastest and high > slowest:
            yield Bound(low, high, title(label), "label")


def tightest(bounds: Sequence[Bound]) -> tuple[Bound, Bound]:
    """Return the one that sets the lowest rate, and the one that sets the highest."""
    return max(bounds, key=lambda each: each.low), min(bounds, key=lambda each: each.high)


def qt_episode(rhythms: Sequence[str]) -> int:
    """Return the number of the first episode with the person's own beats, or -1."""
    return next((k for k, each in enumerate(rhythms) if RHYTHMS[each].has_own_beats), -1)
