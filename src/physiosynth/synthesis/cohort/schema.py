"""The feature schema of a cohort: its recorder, and the parts that describe a person."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # whose modules load on first use, as generating must start quickly

from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals
from physiosynth.synthesis.adc import ADC

ECG, PULSE, BREATH, OTHER = range(4)  # what a channel follows
# A matrix for each name in `CohortSchema.shapes`, or many people's stacked. Which parts there are
# depends on the channels. Model files hold these names.
Description = dict[str, np.ndarray]
BEAT_POINTS = (8, 12, 20, 26, 26, 36, 16, 8)  # between the knots of an ECG's beat
LEVEL_STEPS = 256  # the unit of the level, so that half precision holds that of a 24-bit converter
CYCLE_POINTS = 40  # of a pulse or a breath
CORRELATED_BANDS_HZ = (0.6, 2.5, 12.0)  # the edges of bands in which the channels mix differently
MAINS_HZ = (50, 60)
SEXES = ("female", "male")
_MIN_KNOWN = 0.7  # of the people, whose age and sex are known
_LOWEST_EDGE = 2.5  # cycles in a window
_BAND_RATIO = 1.65
_MIN_LINE_HZ = 40  # below this, the harmonics of the heartbeat look like lines
_MIN_LINE_HEIGHT = 4  # in power, on a fifth of the channels of the probe
_MAX_LINES = 6
_MIN_HUM_HEIGHT = 30  # on any channel of the probe


@dataclass(frozen=True, eq=False)
class Recorders:
    """What the noise of a cohort's one or two kinds of recorder has in common: `recorders.py`."""

    axes: np.ndarray  # (axes, channels), orthonormal; a description's noise is on these
    discriminant: np.ndarray  # of `residual.signature` and a constant; positive for the second kind
    textures: np.ndarray  # (kinds, frequencies, axes, axes), the roots of covariances
    qrs_gains: np.ndarray  # (kinds, axes, bands), of the log power within a QRS complex


@dataclass(frozen=True, eq=False)
class CohortSchema:
    """The recorder, the window that a description covers, and the role of each modelled channel."""

    rate: float
    window: int
    adc: ADC
    roles: np.ndarray
    lines: np.ndarray  # in Hz, of mains hum and other interference
    usual_person: np.ndarray | None  # `age_and_sex` where a record has none; None if most lack them
    recorders: Recorders | None = None  # a private fit learns none

    @classmethod
    def of(cls, some: list[Recording], signal: str) -> "CohortSchema":
        """Measure a window of each of some people."""
        probe, records = some[0], [np.atleast_2d(each.x) for each in some]
        adc = ADC.fit(np.hstack(records), records)
        # The extremes are single people's, and nothing is clipped to them.
        adc = replace(adc, limits=0 * adc.limits, rails=adc.rails & False)
        if not len(own := adc.independent):
            raise InputError("every channel is flat; check the records")
        windows = np.array([each[own] for each in records])
        found = roles_of(probe.channels, own, signal)
        people = np.array([age_and_sex(each) for each in some])
        is_known = np.isfinite(people).all(axis=1).mean() > _MIN_KNOWN
        usual = np.nanmean(people, axis=0).round(1) if is_known else None
        return cls(probe.rate, windows.shape[2], adc, found, _lines(windows, probe.rate), usual)

    def rows(self, *roles: int) -> np.ndarray:
        """List the modelled channels that have one of these roles."""
        return np.array([k for k, role in enumerate(self.roles.tolist()) if role in roles], int)

    @cached_property
    def steps(self) -> np.ndarray:
        """The ADC's step on each modelled channel, which is the unit of a description."""
        return self.adc.step[self.adc.independent]

    @cached_property
    def edges(self) -> np.ndarray:
        """The edges of the noise's bands, in Hz."""
        lowest, highest = _LOWEST_EDGE * self.rate / self.window, self.rate / 2
        count = max(2, round(np.log(highest / lowest) / np.log(_BAND_RATIO)))
        return np.append(lowest / 6, np.geomspace(lowest, highest, count + 1))

    @cached_property
    def band_shares(self) -> np.ndarray:
        """Each band's share of all frequencies."""
        return np.diff(self.edges) / (self.rate / 2)

    @cached_property
    def shapes(self) -> dict[str, tuple[int, int]]:
        """Name the parts of a description, each with its rows and columns."""
        size = len(self.roles)
        ecg, pulse, breath = (len(self.rows(role)) for role in (ECG, PULSE, BREATH))
        shapes = {
            "heart": (bool(ecg + pulse), 5),  # see `rr_model.FEATURES`
            "breathing": (bool(breath), 2),  # the logarithms of the interval and of its variation
            "beat": (ecg, sum(BEAT_POINTS)),
            "beat_scales": (bool(ecg), 7),  # see `registration.register_beat`
            "pulse": (pulse, CYCLE_POINTS),
            "pulse_scales": (pulse, 2),  # the log amplitude, and the delay after the beat
            "breath": (breath, CYCLE_POINTS),
            "breath_scales": (breath, 1),
            "gains": (ecg + pulse + breath, 2),  # of each cycle: shared by the channels, and not
            "level": (size, 1),
            "bands": (size, len(self.edges) - 1),  # the noise's log power; see `residual.py`
            "mixing": (size * (size - 1) // 2, len(CORRELATED_BANDS_HZ) + 1),
            "lines": (size, len(self.lines)),
            "bursts": (size, 1),
            "person": (self.usual_person is not None, 2),  # see `age_and_sex`
            "recorder": (self.recorders is not None and len(self.recorders.textures) > 1, 1),
        }
        return {name: (int(a), b) for name, (a, b) in shapes.items() if a * b}

    def flatten(self, person: Description) -> np.ndarray:
        return np.concatenate([person[name] for name in self.shapes], axis=None, dtype=np.float32)

    def unflatten(self, rows: np.ndarray) -> Description:
        """Split the flattened descriptions of many people, who are the first axis of each part."""
        shapes = self.shapes
        ends = np.cumsum([a * b for a, b in shapes.values()])
        parts = np.split(rows.astype(np.float32), ends[:-1], axis=1)
        return {n: part.reshape(-1, *shapes[n]) for n, part in zip(shapes, parts, strict=True)}


def roles_of(channels: tuple[str, ...], modelled: np.ndarray, signal: str) -> np.ndarray:
    """Tell what each modelled channel follows, by its name."""
    signals = np.array(channel_signals(channels, signal))[modelled]
    has_heart = np.isin(signals, ["ecg", "ppg"]).any()
    # An unknown channel beside those of the heart may be a pressure.
    roles = {"ecg": ECG, "ppg": PULSE, "resp": BREATH, "": PULSE if has_heart else OTHER}
    return np.array([roles.get(each, OTHER) for each in signals])


def age_and_sex(recording: Recording) -> np.ndarray:
    """Return the years, and the index in `SEXES`. What is unknown is NaN."""
    sex = SEXES.index(recording.sex) if recording.sex in SEXES else None
    return np.array([recording.age, sex], float)


def _lines(windows: np.ndarray, rate: float) -> np.ndarray:
    """Find the spectral lines that many windows share, by their height above the local median."""
    hertz, power = scipy.signal.periodogram(windows.reshape(-1, windows.shape[2]), rate, "hann")
    width = max(3, round(0.3 / hertz[1]))
    power = np.add.reduceat(power, np.arange(0, len(hertz), width), axis=1) + 1e-30
    ratios = power / scipy.ndimage.median_filter(power, (1, 21), mode="mirror")
    heights, centres = np.quantile(ratios, 0.8, axis=0), np.arange(0, len(hertz), width) * hertz[1]
    peaks = scipy.signal.find_peaks(heights, _MIN_LINE_HEIGHT, distance=5)[0]
    peaks = peaks[np.argsort(-heights[peaks])]
    # The weighted mean of three coarse bins places a line to within a tenth of a hertz.
    near = peaks[:, None] + np.arange(-1, 2)
    weights = (heights[near] - 1).clip(0)
    found = (centres[near] * weights).sum(1) / weights.sum(1) + (width - 1) / 2 * hertz[1]
    found = found[found > _MIN_LINE_HZ][:_MAX_LINES]
    for mains in MAINS_HZ:  # it is strong in a few people, and filtered out in the others
        is_new = mains < rate / 2 - 1 and not (np.abs(found - mains) < 1).any()
        if is_new and ratios[:, np.abs(centres - mains) < 0.5].max(initial=0) > _MIN_HUM_HEIGHT:
            found = np.append(found, mains)
    return np.sort(found)
