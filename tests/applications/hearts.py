"""Two made-up hearts whose every beat is known, for identify, scan and repair."""

from dataclasses import replace

import numpy as np
import wfdb

import physiosynth
from physiosynth import Recording
from physiosynth.config import composed, resolve
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.intervals import covered
from physiosynth.settings import target

ANN, BOB = (f"run/models/{name}.safetensors" for name in ("ann", "bob"))

PERIODS = {"ann": 0.8, "bob": 0.6}

ODD_BEATS = [20, 90, 110, 130]


def heart(name, seconds=20, rate=250, odd=()):
    """R peaks at half a period and every period after it. The `odd` beats are wide and inverted."""
    time, period = np.arange(round(seconds * rate)) / rate, PERIODS[name]
    since = time % period - period / 2

    def wave(centre, width):
        return np.exp(-0.5 * ((since - centre) / width) ** 2)

    x = wave(0, 0.02) + (0.3 * wave(0.22, 0.05) if name == "ann" else -0.5 * wave(0.05, 0.02))
    x = np.where(np.isin(time // period, odd), -wave(0, 0.06), x)
    noise = np.random.default_rng(len(time)).normal(0, 0.01, len(time))
    return Recording(np.rint(200 * (8 + x + noise)) / 200, rate, "ECG", "mV")


def without(recording, *intervals):
    hidden = covered(np.rint(np.array(intervals) * recording.rate).astype(int), len(recording.x))
    return replace(recording, x=np.where(hidden, np.nan, recording.x))


def write_record(name, *channels):
    count, x = len(channels), np.column_stack(channels)
    scale = {"fmt": ["16"] * count, "adc_gain": [200.0] * count, "baseline": [0] * count}
    wfdb.wrsamp(name, 250, ["mV"] * count, ["RESP", "ECG"][-count:], x, **scale)


def evaluated(name, tmp_path, *overrides):
    """Another experiment's evaluation, of the models that are already trained."""
    from physiosynth.stages.evaluate import Trained

    data = ["data=files", "data.paths=[ann.hea,bob.hea]"]
    settings = resolve(composed([f"experiment=extra/{name}", *data, *overrides]))
    subjects = [Subject(n, "ecg", "real", physiosynth.read(f"{n}.hea")) for n in PERIODS]
    tasks = target(settings, "segment")(subjects)
    trained = list(map(Trained, tasks, map(physiosynth.load, (ANN, BOB))))
    (tmp_path / "figures").mkdir()
    return target(settings, "evaluate")(trained, tmp_path)


def changed(**about):
    model = physiosynth.load(BOB)
    model.about = replace(model.about, **about)
    return model
