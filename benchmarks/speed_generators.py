"""The ratios of speed.py for generating one person's recordings."""

from collections.abc import Iterator
from functools import partial

from neurokit2 import ecg_simulate
from sleepecg import get_toy_ecg
from timing import Row, side_by_side, threads

from physiosynth import Recording, fit
from physiosynth.dsp.filters import resample


def whole() -> Iterator[Row]:
    x, recorded_rate = get_toy_ecg()
    for rate in 250, 500:
        with threads(1):
            model = fit(Recording(resample(x, recorded_rate, rate), rate, "ECG"), updates=50)
            seconds = side_by_side(
                partial(model.generate, seconds=60),
                partial(ecg_simulate, duration=60, sampling_rate=rate, random_state=0),
                turns=2,
            )
        yield Row(
            f"Generating a minute of one lead, {rate} Hz", "NeuroKit2's `ecg_simulate`", *seconds, 2
        )
