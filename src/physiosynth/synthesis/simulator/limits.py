"""The limits within which a person's measurements must lie for their labels to be true."""

import numpy as np

from physiosynth.synthesis.cohort.diagnoses import LIMITS, NORMAL, Limits, abbreviation
from physiosynth.synthesis.cohort.people import PeopleSampler
from physiosynth.synthesis.simulator.request import Request

# How far inside its limits a label's measurement stays, so that another reader finds it too.
_MARGINS = {
    "heart_rate": 0.7,
    "pr": 0.02,
    "qrs": 0.014,
    "axis": 11,
    "qtc": 0.02,
    "voltage": 0.1,
    "st": 0.06,
}
_NORMAL_MARGIN = 0.2  # of those


def inside(value: float, limits: Limits, rng: np.random.Generator) -> float:
    """Move a value that lies outside its limits to a random place near the edge."""
    margin = min(_MARGINS[limits.measure], (limits.high - limits.low) / 4)
    margin *= _NORMAL_MARGIN if limits in NORMAL.values() else 1
    low, high = limits.low + margin, limits.high - margin
    step = min(rng.exponential(_MARGINS[limits.measure]), (high - low) / 2)
    return low + step if value < low else high - step if value > high else value


def limits_of(
    labels: tuple[str, ...], request: Request, sampler: PeopleSampler
) -> dict[str, Limits]:
    """Find the limits that a person's labels set, and keep some other measures normal.

    A hospital's cardiologists leave borderline axes and complexes unlabelled, and so does a model
    of their patients. But a scenario should hold no surprise.
    """
    known = {LIMITS[each].measure for each in map(abbreviation, sampler.labels) if each in LIMITS}
    normal = known & ({"pr", "qrs", "axis"} if request.is_scripted else {"pr"})
    normal = set(NORMAL) if request.only_labels else normal
    found: dict[str, Limits] = {}
    for own in (LIMITS[each] for each in map(abbreviation, labels) if each in LIMITS):
        other = found.get(own.measure, own)
        found[own.measure] = Limits(own.measure, max(own.low, other.low), min(own.high, other.high))
    if any(not abbreviation(each) for each in request.traits.labels):  # it may mean anything
        normal = set(normal) & known
    return {name: NORMAL[name] for name in normal} | found
