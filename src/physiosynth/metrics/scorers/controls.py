"""Trivial baseline generators, whose scores show what a generator's score is worth."""

import numpy as np

from physiosynth.io import Recording, Segments
from physiosynth.metrics.mixture import Mixture
from physiosynth.metrics.scorers.inputs import SegmentSet

OTHER_REAL = "other real"  # the control that is more real data
_MAX_FITTED_SEGMENTS = 8000


def make_controls(real: SegmentSet, count: int, rng: np.random.Generator) -> dict[str, SegmentSet]:
    """Fit each trivial generator to `real`, and return `count` segments of each by name."""
    source = real.segments.take(rng.permutation(len(real.x))[:_MAX_FITTED_SEGMENTS])
    names = codes = None
    if source.label is not None:
        names, codes = np.unique(source.label, return_inverse=True)
    mixture = Mixture.fit(source.x, codes, seed=int(rng.integers(2**31)))
    drawn_codes = mixture.draw_codes(count, rng)
    shape = count, source.length

    def as_set(x: np.ndarray) -> SegmentSet:
        segments = Segments(x, source.rate, None if names is None else names[drawn_codes])
        return SegmentSet(segments, real.recording and Recording(x.ravel(), real.recording.rate))

    return {
        "flat line": as_set(np.full(shape, source.x.mean())),
        "mean segment": as_set(np.tile(source.x.mean(axis=0), (count, 1))),
        "noise": as_set(rng.normal(source.x.mean(), source.x.std(), shape)),
        "gaussian mixture": as_set(mixture.sample(drawn_codes, rng)),
    }
