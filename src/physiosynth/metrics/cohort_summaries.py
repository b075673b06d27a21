"""What the scorecard keeps of a person's window: its median beat, rhythm and raw-signal features.

A summary is one row of numbers, so that a cohort can be judged without holding all of it in memory.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import islice

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.detection import beat_times
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.dsp.leads import qrs_times
from physiosynth.dsp.quantiles import median
from physiosynth.dsp.shapes import detrended
from physiosynth.dsp.windows import cut_beats
from physiosynth.io import Recording, Segments
from physiosynth.metrics.features import correlations, window_features
from physiosynth.metrics.network import MAX_VALUES, Side
from physiosynth.metrics.vectors import principal_axes

MAX_WINDOWS = 2000  # of a cohort, that are judged
MEDIAN_BEAT_RATE = 125.0
_MEDIAN_BEAT_POINTS = 101
_DECIMATION = 4  # waves are measured at a higher rate than the median beat is kept at
_OFFSETS = np.arange(-160, 241) / (_DECIMATION * MEDIAN_BEAT_RATE)  # seconds from the beat's time
# Beats a minute; then the intervals' deviation, RMSSD, minimum and maximum, over their mean.
_RHYTHM = ("heart_rate", "irregularity", "rmssd", "shortest", "longest")
_WAVES = ("qrs_seconds", "p_wave", "lead_sum_error")
_P_SECONDS = (0.22, 0.02)  # before the QRS complex
# Einthoven's and Goldberger's equations: each limb lead's weights on I and II.
_LIMB_SUMS = {"iii": (-1, 1), "avr": (-0.5, -0.5), "avl": (1, -0.5), "avf": (-0.5, 1)}
_COMPONENTS = 40


@dataclass(frozen=True, eq=False)
class Summaries(Segments):
    """A row for each window, with labels joined by semicolons. `CohortSummary.of` reads them."""

    samples: dict[int, np.ndarray] = field(default_factory=dict)  # of some windows, by their row

    def for_network(self) -> Side:
        return Side(np.array([*self.samples.values()]), np.asarray(self.subject)[[*self.samples]])


class Summariser:
    """Reduces up to `most` windows to a row each, as they come.

    With `network`, as many windows as that judge takes are also kept whole. Half of that room is
    for new people only.
    """

    def __init__(self, like: WindowFormat, most: int = MAX_WINDOWS, network: bool = False) -> None:
        self._like, self._signals, self._most = like, like.signals, most
        self._room = MAX_VALUES if network else 0
        self._rows: list[np.ndarray] = []
        self._labels: list[str] = []
        self._persons: list[str] = []
        self._samples: dict[int, np.ndarray] = {}

    @property
    def is_full(self) -> bool:
        return len(self._rows) == self._most

    def add(self, windows: Iterable[tuple[str, Recording]]) -> None:
        """Take pairs of a person's name and a window."""
        for person, window in islice(windows, self._most - len(self._rows)):
            x = np.atleast_2d(window.x).astype(np.float32)
            kept = len(self._samples) * x.size
            if kept < self._room and (kept < self._room / 2 or person not in self._persons):
                self._samples[len(self._rows)] = x
            self._rows.append(_row(x, self._like.rate, self._like.channels, self._signals))
            self._labels.append(";".join(window.diagnoses))
            self._persons.append(person)

    def summaries(self) -> Summaries:
        tags = np.array(self._labels, str), np.array(self._persons, str)
        return Summaries(np.array(self._rows), None, *tags, samples=self._samples)


def summarised(
    windows: Iterable[tuple[str, Recording]],
    like: WindowFormat,
    most: int = MAX_WINDOWS,
    network: bool = False,
) -> Summaries:
    """Summarise pairs of a person's name and a window, as `Summariser` does."""
    summariser = Summariser(like, most, network)
    summariser.add(windows)
    return summariser.summaries()


@dataclass(frozen=True, eq=False)
class CohortSummary:
    """The summaries of a cohort's windows, a row each."""

    rhythm: np.ndarray  # the columns of `_RHYTHM`; 0 without beats
    waves: np.ndarray  # the columns of `_WAVES`; NaN without the leads that they need
    beats: np.ndarray  # the median beats, as windows × channels × points; 0 without beats
    raw_features: np.ndarray  # of the whole window, which unlike a median beat has the noise
    labels: np.ndarray  # of sets of str
    persons: np.ndarray  # numbered from 0

    @classmethod
    def of(cls, rows: Segments, channels: int) -> "CohortSummary":
        """Unpack what `summarised` returns."""
        assert rows.label is not None and rows.subject is not None
        ends = np.cumsum([len(_RHYTHM), len(_WAVES), channels * _MEDIAN_BEAT_POINTS])
        rhythm, waves, beats, raw = np.split(rows.x, ends, axis=1)
        labels = np.array([set(text.split(";")) - {""} for text in rows.label.tolist()])
        persons = np.unique(rows.subject, return_inverse=True)[1]
        return cls(rhythm, waves, beats.reshape(len(beats), channels, -1), raw, labels, persons)

    @property
    def count(self) -> int:
        """The number of people."""
        return int(self.persons.max()) + 1

    @property
    def has_beats(self) -> bool:
        return bool(self.beats.any())

    def has(self, label: str) -> np.ndarray:
        return np.array([label in each for each in self.labels])

    def commonest_labels(self) -> list[str]:
        every = pd.Series([label for labels in self.labels for label in sorted(labels)], dtype=str)
        return every.value_counts().index.tolist()

    def clinical_features(self) -> pd.DataFrame:
        """Tabulate the rhythm and the waves by name."""
        return pd.DataFrame(np.hstack([self.rhythm, self.waves]), columns=[*_RHYTHM, *_WAVES])

    def take(self, rows: np.ndarray) -> "CohortSummary":
        """Select windows, and number their people afresh."""
        taken = {each.name: getattr(self, each.name)[rows] for each in fields(self)}
        taken["persons"] = np.unique(taken["persons"], return_inverse=True)[1]
        return CohortSummary(**taken)

    def shuffled_persons(self, rng: np.random.Generator) -> np.ndarray:
        """Return each window's person, under a random numbering."""
        return rng.permutation(self.count)[self.persons]

    def draw(self, count: int, rng: np.random.Generator) -> "CohortSummary":
        """Draw whole people."""
        return self.take(self.shuffled_persons(rng) < count)


@dataclass(frozen=True, eq=False)
class BeatPCA:
    """The principal axes of median beats, whose channels are first brought to one size."""

    sizes: np.ndarray
    centre: np.ndarray
    axes: np.ndarray

    @classmethod
    def fit(cls, beats: np.ndarray) -> "BeatPCA":
        sizes = np.median(beats.std(axis=2), axis=0)[:, None] + 1e-9
        return cls(sizes, *principal_axes((beats / sizes).reshape(len(beats), -1), _COMPONENTS))

    def scores(self, beats: np.ndarray) -> np.ndarray:
        return ((beats / self.sizes).reshape(len(beats), -1) - self.centre) @ self.axes.T


def embed(cohorts: list[CohortSummary], reference: list[CohortSummary]) -> list[np.ndarray]:
    """Map each cohort's windows to points whose distances tell people apart.

    The coordinates are the principal components of the reference's median beats or, for a signal
    without heartbeats, the raw features.
    """
    if not any(each.has_beats for each in reference):
        raw = np.arcsinh(np.concatenate([each.raw_features for each in reference]))
        return [np.arcsinh(each.raw_features) / (raw.std(axis=0) + 1e-9) for each in cohorts]
    beats = np.concatenate([each.beats for each in reference])
    pca = BeatPCA.fit(beats)
    # Whitened only halfway, so that neither the largest components nor the noisy ones dominate.
    scales = np.sqrt(pca.scores(beats).std(axis=0) + 1e-9)
    return [pca.scores(each.beats) / scales for each in cohorts]


def _row(x: np.ndarray, rate: float, names: tuple[str, ...], signals: np.ndarray) -> np.ndarray:
    """Return `_RHYTHM`, `_WAVES`, the median beat of each channel and the raw features."""
    times = beat_times(x, rate, signals)
    rhythm, waves = np.zeros(len(_RHYTHM)), [np.nan, np.nan]
    beat = np.zeros((len(x), len(_OFFSETS)))
    if len(times) > 2:
        intervals, beats = np.diff(times), _levelled_beats(x, rate, times)
        beat, leads = median(beats, axis=1), signals == "ecg"
        rmssd = np.sqrt(np.mean(np.diff(intervals) ** 2))
        spreads = np.array([intervals.std(), rmssd, intervals.min(), intervals.max()])
        rhythm = np.append(60, spreads) / intervals.mean()
        waves = _qrs_and_p_wave(beat[leads], beats[leads]) if leads.any() else waves
    beat = gaussian_filter1d(beat, 1)[:, ::_DECIMATION]
    raw = [window_features(x).ravel(), correlations(x[None])[0]]
    parts = [rhythm, waves, [_lead_sum_error(x, names)], beat.ravel(), *raw]
    return np.concatenate(parts, dtype=np.float32)


def _levelled_beats(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Cut channels × beats × `_OFFSETS`, each less its median. Whole beats are preferred."""
    first, last = ((times + offset) * rate for offset in _OFFSETS[[0, -1]])
    is_whole = (first >= 0) & (last <= x.shape[1] - 1)
    beats = cut_beats(x, times[is_whole] if is_whole.sum() > 1 else times, _OFFSETS, rate)
    return beats - median(beats[..., ::_DECIMATION])[..., None]


def _qrs_and_p_wave(beat: np.ndarray, beats: np.ndarray) -> list[float]:
    """Measure the QRS complex's duration, and the RMS amplitude of the P wave in the median lead.

    Only what the odd and the even beats share counts, as fibrillation waves are no P wave.
    """
    onset, _, offset = qrs_times(beat, _OFFSETS)
    before = onset - _OFFSETS
    part = beats[..., (before < _P_SECONDS[0]) & (before > _P_SECONDS[1])]
    odd, even = (detrended(median(part[:, first::2], axis=1)) for first in (0, 1))
    return [offset - onset, np.sqrt(median(np.mean(odd * even, axis=1)).clip(0))]


def _lead_sum_error(x: np.ndarray, names: tuple[str, ...]) -> float:
    """Return the most by which III, aVR, aVL or aVF departs from its sum of I and II."""
    rows = dict(zip(map(str.casefold, names), x, strict=True))
    if not {"i", "ii"} <= rows.keys():
        return np.nan
    sums = {n: a * rows["i"] + b * rows["ii"] for n, (a, b) in _LIMB_SUMS.items() if n in rows}
    return max((np.abs(rows[name] - each).max() for name, each in sums.items()), default=np.nan)
