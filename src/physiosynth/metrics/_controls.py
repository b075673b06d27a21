"""Trivial baseline generators, whose scores show what a generator's score is worth."""

import numpy as np

from physiosynth.io import Recording, Segments
from physiosynth.metrics._inputs import Sample
from physiosynth.metrics.mixture import Mixture

OTHER_REAL = "other real"
_MAX_FITTED_SEGMENTS = 8000


def make_controls(real: Sample, count: int, rng: np.random.Generator) -> dict[str, Sample]:
    """Return the `real` data, and `count` segments of each control fitted to it, by name."""
    source = real.segments.take(rng.permutation(len(real.x))[:_MAX_FITTED_SEGMENTS])
    names = codes = None
    if source.label is not None:
        names, codes = np.unique(source.label, return_inverse=True)
    mixture = Mixture.fit(source.x, codes, seed=int(rng.integers(2**31)))
    drawn_codes = mixture.draw_codes(count, rng)
    shape = count, source.length

    def as_sample(x: np.ndarray) -> Sample:
        segments = Segments(x, source.rate, None if names is None else names[drawn_codes])
        return Sample(segments, real.recording and Recording(x.ravel(), real.recording.rate))

    return {
        OTHER_REAL: real,
        "flat line": as_sample(np.full(shape, source.x.mean())),
        "mean segment": as_sample(np.tile(source.x.mean(axis=0), (count, 1))),
        "noise": as_sample(rng.normal(source.x.mean(), source.x.std(), shape)),
        "gaussian mixture": as_sample(mixture.sample(drawn_codes, rng)),
    }
