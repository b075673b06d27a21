"""The bands and the matrices that measuring a person's noise and drawing it have in common.

The cosine transform is used throughout, as it does not force a window to end where it began.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from physiosynth.synthesis.cohort.schema import CORRELATED_BANDS_HZ, CohortSchema

BURST_SECONDS = 0.3
ROUNDING = 1 / 12  # the power that rounding to whole steps adds
_LEVELLING_ROUNDS = 3


def frequencies(schema: CohortSchema, length: int) -> np.ndarray:
    return np.arange(length) * schema.rate / 2 / length


def band_slices(schema: CohortSchema, length: int) -> list[slice]:
    """Give each band its coefficients, and at least one."""
    starts = frequencies(schema, length).searchsorted(schema.edges).clip(1)
    steps = np.arange(len(starts))
    return [slice(*pair) for pair in pairwise(np.maximum.accumulate(starts - steps) + steps)]


def band_groups(schema: CohortSchema, bands: list[slice]) -> list[slice]:
    """Join the bands in which the channels mix alike. Where the rate is low, some are empty."""
    firsts = [0, *schema.edges[:-1].searchsorted(CORRELATED_BANDS_HZ), len(bands)]
    starts = [*(band.start for band in bands), bands[-1].stop]
    return [slice(starts[a], starts[b]) for a, b in pairwise(firsts)]


def bins(length: int, count: int) -> np.ndarray:
    """Share coefficients out evenly, as a mask of bins × places."""
    sizes = np.bincount(np.arange(length) * count // length, minlength=count)
    return np.arange(sizes.max()) < sizes[:, None]


def _interpolation(places: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return the matrix, knots × places, of linear interpolation."""
    return np.array([np.interp(places, knots, row) for row in np.eye(len(knots))], np.float32)


@lru_cache(4)
def layout(schema: CohortSchema, length: int) -> tuple[list[slice], list[slice], np.ndarray]:
    """Return the bands, their groups, and what smooths their levels over the coefficients."""
    bands = band_slices(schema, length)
    centres = np.log([(band.start + band.stop) / 2 for band in bands])
    return (
        bands,
        band_groups(schema, bands),
        _interpolation(np.log(np.arange(length) + 0.5), centres),
    )


def levelled(schema: CohortSchema, z: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Give each band its mean `power`, by a gain that has no steps between the bands."""
    bands, _, smoothing = layout(schema, z.shape[1])
    starts, widths = np.transpose([(band.start, band.stop - band.start) for band in bands])
    z[:, : starts[0]] = 0
    for _ in range(_LEVELLING_ROUNDS):
        own = np.add.reduceat(z * z, starts, axis=1) / widths + 1e-6
        z = z * np.exp(np.log(power / own, dtype=np.float32) / 2 @ smoothing)
    return z


def matrix_function(function: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return axes * function(values)[..., None, :] @ axes.swapaxes(-1, -2)


def regularised(correlation: np.ndarray) -> np.ndarray:
    return 0.995 * correlation + 0.005 * np.eye(correlation.shape[-1])
