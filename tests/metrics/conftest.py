import numpy as np
import pytest
import sleepecg
import wfdb

from physiosynth.io import Recording
from physiosynth.metrics.scorers import controls, one_channel, several_channels


def _cut(x, peaks):
    beats = x[peaks[(peaks >= 90) & (peaks < len(x) - 160), None] + np.arange(-90, 160)]
    return beats - np.median(beats, axis=1, keepdims=True)


@pytest.fixture(scope="session")
def toy_ecg():
    """Five real minutes of MIT-BIH record 208."""
    x, rate = sleepecg.get_toy_ecg()
    return Recording(x, float(rate), "MLII", "mV")


@pytest.fixture(scope="session")
def toy_beats(toy_ecg):
    peaks = sleepecg.detect_heartbeats(toy_ecg.x, toy_ecg.rate)
    return np.random.default_rng(0).permutation(_cut(toy_ecg.x, peaks))


@pytest.fixture(scope="session")
def mitbih_beats(real_data):
    """2,400 shuffled, R-aligned beats from the first five minutes of twelve patients."""
    beats = []
    for name in 101, 106, 108, 109, 112, 115, 116, 118, 119, 203, 208, 223:
        path = str(real_data / "physionet/mitdb/1.0.0" / str(name))
        x = wfdb.rdrecord(path, sampto=108_000, channel_names=["MLII"]).p_signal[:, 0]
        marks = wfdb.rdann(path, "atr", sampto=108_000)
        beats.append(_cut(x, marks.sample[np.isin(marks.symbol, list("NLRAVF"))]))
    return np.random.default_rng(0).permutation(np.concatenate(beats))[:2400]


@pytest.fixture
def only_controls(monkeypatch):
    """Score only the named trivial generators, as each costs as much as the synthetic data."""

    def keep(*names):
        def make(*arguments):
            made = controls.make_controls(*arguments)
            return {name: made[name] for name in names}

        for scorer in one_channel, several_channels:
            monkeypatch.setattr(scorer, "make_controls", make)

    return keep
