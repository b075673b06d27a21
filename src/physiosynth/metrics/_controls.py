"""Generators that take no skill, to show what a score is worth."""

import numpy as np

from physiosynth.io import Recording, Segments
from physiosynth.metrics._inputs import Sample
from physiosynth.metrics.mixture import Mixture
from physiosynth.metrics.neighbours import subsample

OTHER_REAL = "other real"
_MOST_FITTED = 8000


def make_controls(donor: Sample, count: int, rng: np.random.Generator) -> dict[str, Sample]:
    """The real `donor`, and `count` segments of each control made from it, by name."""
    source = donor.segments.take(subsample(np.arange(len(donor.x)), _MOST_FITTED, rng))
    names = codes = None
    if source.label is not None:
        names, codes = np.unique(source.label, return_inverse=True)
    mixture = Mixture.fit(source.x, codes, seed=int(rng.integers(2**31)))
    drawn = mixture.draw_codes(count, rng)
    shape = count, source.length

    def like_donor(x: np.ndarray) -> Sample:
        segments = Segments(x, source.rate, None if names is None else names[drawn])
        return Sample(segments, donor.recording and Recording(x.ravel(), donor.recording.rate))

    return {
        OTHER_REAL: donor,
        "flat line": like_donor(np.full(shape, source.x.mean())),
        "mean segment": like_donor(np.tile(source.x.mean(axis=0), (count, 1))),
        "noise": like_donor(rng.normal(source.x.mean(), source.x.std(), shape)),
        "gaussian mixture": like_donor(mixture.sample(drawn, rng)),
    }
