"""Near-duplicate detection: find the records that are copies of one another.

Two tests are made. Phase-only correlation of the middle 10 s ignores the
rate, gain, units, filter and order of the channels, and gives a record's own noise as much weight
as its beats. Shingles of samples at the steepest slopes find an excerpt that starts elsewhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.fft import rfft
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from physiosynth.io import Recording

_SECONDS = 10
_CYCLES = np.arange(10, 138, 2)  # in that span; under a Hann window, next neighbours are alike
# Among 800 of Chapman-Shaoxing's people, no two reach 0.76, or 0.91 on 4 s of one lead.
_MIN_CORRELATION = 0.95
_SHINGLES = 8
_SHINGLE_SAMPLES = 64
_MIN_SHINGLE_VALUES = 12  # which a calibration pulse or a flat line lacks
_BLOCK_RECORDS = 2000
_STEPS = 2**11  # whose square is well within the whole numbers of a float32


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """What a record has in common with its copies."""

    phases: np.ndarray  # a unit vector, or zeros for a record that is flat or too short
    shingles: frozenset[int]

    @classmethod
    def of(cls, recording: Recording) -> "Fingerprint":
        x = np.atleast_2d(recording.x)
        first = min(range(len(x)), key=lambda k: recording.channels[k].casefold())
        return cls(_phases(x, recording.rate), frozenset(_shingles(x[first])))


def _phases(x: np.ndarray, rate: float) -> np.ndarray:
    length = min(x.shape[1], round(_SECONDS * rate))
    middle = x[:, (x.shape[1] - length) // 2 :][:, :length].astype(float)
    if length // 2 < _CYCLES[len(_CYCLES) // 2]:
        return np.zeros(2 * len(_CYCLES), np.float32)
    middle[missing := ~np.isfinite(middle)] = 0
    middle -= (middle.sum(axis=1) / (length - missing.sum(axis=1)).clip(1))[:, None]
    middle[missing] = 0
    is_live = np.ptp(middle, axis=1) > 0
    middle *= np.hanning(length)
    spectra = rfft(middle)[:, np.minimum(_CYCLES, length - _CYCLES)][is_live]
    spectra.imag[:, length // 2 < _CYCLES] *= -1  # beyond half the rate, the spectrum is mirrored
    summed = _unit(_unit(spectra).sum(axis=0)) / np.sqrt(len(_CYCLES))
    return np.concatenate([summed.real, summed.imag], dtype=np.float32)


def _unit(z: np.ndarray) -> np.ndarray:
    return z / np.abs(z).clip(1e-300)


def _shingles(x: np.ndarray) -> Iterator[int]:
    slopes = np.nan_to_num(np.diff(x))
    if (count := len(slopes) - _SHINGLE_SAMPLES) <= _SHINGLES:
        return
    starts = np.argpartition(np.abs(slopes[:count]), -_SHINGLES)[-_SHINGLES:]
    parts = slopes[starts[:, None] + np.arange(_SHINGLE_SAMPLES)]
    sizes = np.abs(parts).max(axis=1, keepdims=True)
    # An irrational scale keeps ratios of whole steps away from the edges of rounding.
    for levels in np.rint(parts / np.where(sizes, sizes, 1) * 100 * np.pi).astype(int).tolist():
        if len(set(levels)) >= _MIN_SHINGLE_VALUES:
            yield hash(tuple(levels))


def copies(
    first: Sequence[Fingerprint], second: Sequence[Fingerprint]
) -> Iterator[tuple[int, int]]:
    """Yield pairs of indices of the same record: one or more for each of `first` with a copy.

    Each is paired with its earliest copies only, so that many equal records cost little.
    """
    earliest: dict[int, int] = {}
    for k, each in enumerate(second):
        for shingle in each.shingles:
            earliest.setdefault(shingle, k)
    for k, each in enumerate(first):
        yield from ((k, earliest[s]) for s in each.shingles if s in earliest)
    for start in range(0, len(first), _BLOCK_RECORDS):
        rows = np.array([each.phases for each in first[start : start + _BLOCK_RECORDS]])
        waiting = np.arange(len(rows))
        for other in range(0, len(second), _BLOCK_RECORDS):
            if not len(waiting):
                break
            columns = np.array([each.phases for each in second[other : other + _BLOCK_RECORDS]])
            is_copy = rows[waiting] @ columns.T > _MIN_CORRELATION
            found = is_copy.any(axis=1)
            yield from zip(
                start + waiting[found], other + is_copy[found].argmax(axis=1), strict=True
            )
            waiting = waiting[~found]


def copy_groups(prints: Sequence[Fingerprint]) -> list[list[int]]:
    """Group the indices of all records that a chain of copies joins, whatever their order."""
    count, earliest = len(prints), dict[int, int]()
    groups = np.arange(count)

    def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        links = np.ones(len(first), bool), (groups[first], groups[second])
        return connected_components(coo_array(links, (count, count)), directed=False)[1][groups]

    pairs = [(k, earliest.setdefault(s, k)) for k, each in enumerate(prints) for s in each.shingles]
    groups = joined(*np.array(pairs, int).reshape(-1, 2).T)
    # In whole numbers the sums are exact, so a record's place in a block cannot round them.
    phases = np.rint(np.array([each.phases for each in prints]) * _STEPS)
    for start, other in combinations_with_replacement(range(0, count, _BLOCK_RECORDS), 2):
        rows, columns = (phases[at : at + _BLOCK_RECORDS] for at in (start, other))
        first, second = np.nonzero(rows @ columns.T > _MIN_CORRELATION * _STEPS**2)
        groups = joined(start + first, other + second) if len(first) else groups
    found: dict[int, list[int]] = {}
    for k, group in enumerate(groups.tolist()):
        found.setdefault(group, []).append(k)
    return list(found.values())


def count_shared(first: Sequence[Fingerprint], second: Sequence[Fingerprint]) -> int:
    """Count the records of `first` that are in `second` too."""
    return len({k for k, _ in copies(first, second)})
