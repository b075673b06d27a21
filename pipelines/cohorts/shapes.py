"""Learn the waves of the simulator's arrhythmias: `python shapes.py SEGMENTS OUT.npz`.

The people are those of Chapman-Shaoxing's segment folder but its test set, and LUDB's 1 to 100.
`synthesis/simulator/library.py` says what each array is.
"""

import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.ndimage import median_filter
from scipy.signal import butter, sosfiltfilt, welch

from physiosynth.datasets.ludb import read_ludb
from physiosynth.datasets.tasks import CohortTask
from physiosynth.dsp.classification import classify_window
from physiosynth.dsp.events import Events
from physiosynth.io import Recording
from physiosynth.stages.folders import read_manifest, read_task
from physiosynth.synthesis.cohort.analysis import average_cycles
from physiosynth.synthesis.cohort.registration import OFFSET, ONSET, register_beat, restore_beat
from physiosynth.synthesis.simulator.beat import smoothed
from physiosynth.synthesis.time_warp import TimeWarp

INDEPENDENT = [0, 1, 6, 7, 8, 9, 10, 11]  # I, II and V1 to V6
RATE = 500
SINUS, FIBRILLATION, FLUTTER = "426783006", "164889003", "164890007"
MIN_PEOPLE = 3  # in a mean
MIN_WIDE_SECONDS = 0.085  # between the landmarks, which lie about 0.02 s inside the boundaries
MAX_CLUSTER_DISTANCE = 0.5  # 1 minus the mean correlation of two clusters' complexes
SMOOTHING_POINTS = (1.2, 3.5)  # within the QRS complex, and outside it
SPIKE_SAMPLES = 11
QRS_SAMPLES, QT_SAMPLES = 35, 160  # before and after a beat
FLUTTER_HZ = np.arange(3.8, 5.8, 0.02)
HARMONICS = np.arange(1, 5)
MAX_APERIODIC = 0.9  # of the power between the complexes
MIN_INFERIOR = 0.4  # lead II's amplitude, relative to that of all leads together


@dataclass(frozen=True)
class Averaged:
    """The registered mean of a record's dominant and ventricular beats, and what they leave."""

    beats: list[tuple[np.ndarray, np.ndarray]]
    residual: np.ndarray
    is_between: np.ndarray  # of each sample: away from the QRS complexes and the ends
    is_diastole: np.ndarray  # and also after the T wave


def averaged(record: Recording, despike: bool = False) -> Averaged:
    x = 1000 * record.x[INDEPENDENT].astype(float)  # as the analysis expects whole steps
    x = median_filter(x, (1, SPIKE_SAMPLES)) if despike else x
    times, symbols = classify_window(x, record, "ecg")
    interval = np.diff(times).mean()
    warp = TimeWarp.for_beats(interval, interval, RATE, np.ones(8, bool), np.zeros(8))
    events = Events.unbroken(times, 1 * (symbols == "V"))
    means, _, residual = average_cycles(x, events, warp, symbols != "Q")
    samples = np.arange(x.shape[1])
    is_between = np.abs(samples[:, None] - times).min(axis=1) > 0.07 * RATE
    is_between &= (samples > times[0]) & (samples < times[-1])
    beats = [register_beat(mean / 1000, error / 1000, warp, 0, RATE) for mean, error in means]
    is_diastole = is_between & (samples - times[times.searchsorted(samples) - 1] > QT_SAMPLES)
    return Averaged(beats, residual / 1000, is_between, is_diastole)


def has_ventricular_beats(record: Recording) -> bool:
    return "V" in classify_window(1000 * record.x[INDEPENDENT].astype(float), record, "ecg")[1]


def cluster_means(beats: list[tuple[np.ndarray, np.ndarray]], name: str) -> dict[str, np.ndarray]:
    """Average the wide beats that are alike."""
    wide = [each for each in beats if each[1][0, 1] > np.log(MIN_WIDE_SECONDS)]
    shapes, scales = map(np.array, zip(*wide, strict=True))
    tree = linkage(shapes[..., ONSET:OFFSET].reshape(len(wide), -1), "average", "cosine")
    clusters = fcluster(tree, MAX_CLUSTER_DISTANCE, "distance")
    groups = [own for k in set(clusters) if (own := clusters == k).sum() >= MIN_PEOPLE]
    print(f"{name}: {[int(own.sum()) for own in groups]} of {len(wide)} people")
    return {
        f"{name}_shapes": np.array(
            [smoothed(shapes[own].mean(axis=0), *SMOOTHING_POINTS) for own in groups]
        ),
        f"{name}_scales": np.array([np.median(scales[own], axis=0) for own in groups]),
    }


def fibrillation(records: list[Averaged]) -> dict[str, np.ndarray]:
    """Measure how the f waves spread over the leads, their size and their dominant frequency."""
    band, covariances, measures = butter(2, [3.5, 12], "bandpass", fs=RATE, output="sos"), [], []
    for record in (records := [each for each in records if each.is_diastole.mean() > 0.2]):
        x = sosfiltfilt(band, record.residual * record.is_between)
        covariance = np.cov(x[:, record.is_diastole])
        covariances.append(covariance / np.trace(covariance))
        hertz, power = welch(x[2], RATE, nperseg=2 * RATE)  # V1
        measures.append([np.trace(covariance) ** 0.5, hertz[power.argmax()]])
    powers, axes = np.linalg.eigh(np.mean(covariances, axis=0))
    low, middle, high = np.quantile(np.log(measures), [0.16, 0.5, 0.84], axis=0)
    print(f"fibrillation: {len(records)} people, {np.exp(middle).round(3)} mV and Hz")
    return {
        "fibrillation_axes": (axes * powers**0.5)[:, :-5:-1],
        "fibrillation_logs": np.array([middle, (high - low) / 2]),
    }


def flutter_series(record: Recording) -> np.ndarray | None:
    """Fit a Fourier series to what lies between a T wave and the next complex, if it is periodic.

    Subtracting the mean beat would not do, as the complexes keep in step with the flutter waves.
    """
    x = record.x[INDEPENDENT].astype(float)
    beats = classify_window(1000 * x, record, "ecg")[0].astype(int)
    spans = [np.arange(a + QT_SAMPLES, b - QRS_SAMPLES) for a, b in pairwise(beats)]
    if len(spans := [each for each in spans if len(each) > RATE / FLUTTER_HZ[-1]]) < 4:
        return None
    y, fits = np.hstack([x[:, s] - x[:, s].mean(axis=1, keepdims=True) for s in spans]).T, []
    for hertz in FLUTTER_HZ:
        turns = [np.exp(2j * np.pi * hertz / RATE * np.outer(s, HARMONICS)) for s in spans]
        basis = np.vstack([each - each.mean(axis=0) for each in turns])
        weights, errors, *_ = np.linalg.lstsq(np.hstack([basis.real, -basis.imag]), y)
        fits.append((errors.sum(), weights))
    error, weights = min(fits, key=lambda fit: fit[0])
    series = (weights[: len(HARMONICS)] + 1j * weights[len(HARMONICS) :]).T
    series *= np.exp(-1j * HARMONICS * np.angle(series[1, 0]))  # lead II sets the phase
    return series / np.linalg.norm(series) if error < MAX_APERIODIC * np.sum(y**2) else None


def flutter(records: list[Recording]) -> dict[str, np.ndarray]:
    """Keep the series of typical flutter, whose sawtooth is large in lead II."""
    waves = [series for series in map(flutter_series, records) if series is not None]
    typical = [series for series in waves if np.linalg.norm(series[1]) > MIN_INFERIOR]
    print(f"flutter: {len(typical)} of {len(waves)} people with periodic waves")
    return {"flutter_series": np.array(typical)}


def learn(records: list[Recording]) -> dict[str, np.ndarray]:
    def having(*words: str) -> list[Recording]:
        return [r for r in records if any(word in " ".join(r.diagnoses) for word in words)]

    sinus = [restore_beat(*averaged(each).beats[0], 0.85)[1] for each in having(SINUS)]
    sizes = np.sqrt(np.mean(np.array(sinus)[..., ONSET:OFFSET] ** 2, axis=2))
    premature = map(averaged, filter(has_ventricular_beats, records))
    paced = [averaged(each, despike=True).beats[0] for each in having("ventricular pacing")]
    return {
        "normal_sizes": np.median(sizes, axis=0),
        **cluster_means([beat for each in premature for beat in each.beats[1:]], "ventricular"),
        **cluster_means(paced, "paced"),
        **fibrillation(list(map(averaged, having(FIBRILLATION)))),
        **flutter(having(FLUTTER, "Atrial flutter")),
    }


if __name__ == "__main__":
    segments, out = map(Path, sys.argv[1:])
    task = CohortTask.require(read_task(segments, read_manifest(segments)["tasks"][0]))
    training = [record.windows[0] for record in task.records if record.split != "test"]
    np.savez(out, **learn(training + read_ludb(range(1, 101), ["II"])))
