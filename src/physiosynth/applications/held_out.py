"""Score what a model generates against the data that its task held out."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from physiosynth.datasets.tasks import RecordingTask, SegmentTask, Task, WindowTask
from physiosynth.dsp.windows import longest_stretch, spread
from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals

if TYPE_CHECKING:
    from physiosynth.metrics.scorecard import Scorecard
    from physiosynth.models.base import Model

_SCORED_SEGMENTS = 1000
_SCORED_CHANNELS = 8
_SCORED_SECONDS = 600
_COMPARED_SECONDS = 7200  # of training data, in which copies are looked for
_WINDOW_SECONDS = 2.0
_BREATH_WINDOW_SECONDS = 10.0
_WINDOWS_PER_SHORT_BLOCK = 5
_MIN_GENERATED_SECONDS = 120


def _excerpts(recording: Recording, seconds: float) -> Recording:
    """Take at most `seconds` of a recording, from ten places, so that every file has a part."""
    if recording.seconds <= seconds:
        return recording
    length = round(seconds * recording.rate / 10)
    parts = [part[..., :length].copy() for part in np.array_split(recording.x, 10, axis=-1)]
    for part in parts:
        part[..., -1] = np.nan
    return Recording(
        np.concatenate(parts, axis=-1), recording.rate, recording.channel, recording.units
    )


def held_out_scorecard(
    test: Recording,
    synthetic: Recording,
    train: Recording | None,
    signal: str,
    seed: int,
    network: bool = True,
) -> "Scorecard":
    """Compare raw held-out blocks with the same blocks of a synthetic recording.

    `synthetic` is at least as long as `test`, and `train` serves the tests of copying. Of more than
    eight channels, an even choice is judged.
    """
    from physiosynth.metrics.scorecard import score

    known = np.isfinite(np.atleast_2d(test.x)[0])
    synthetic = replace(synthetic, x=np.where(known, synthetic.x[..., : len(known)], np.nan))
    signals = set(channel_signals(test.channels, signal)) if test.x.ndim == 2 else {signal}
    window = _BREATH_WINDOW_SECONDS if signals == {"resp"} else _WINDOW_SECONDS
    # These windows need to hold no beat or breath, so short blocks get short ones.
    if signals <= {"eeg", "emg"}:
        block = longest_stretch(np.where(known, 0.0, np.nan)) / test.rate
        window = min(window, block / _WINDOWS_PER_SHORT_BLOCK) or window
    channels = (1 + spread(len(test.channels), _SCORED_CHANNELS)).tolist()
    train = train and _excerpts(train, _COMPARED_SECONDS)
    options = {"signal": signal, "window": window, "seed": seed, "channels": channels}
    return score(test, synthetic, train, controls=False, network=network, **options)


def scorecard_of(model: "Model", task: Task, seed: int, network: bool = True) -> "Scorecard":
    """Generate as much as a task held out, and score it. Denoised data is compared as it is."""
    from physiosynth.metrics.scorecard import score

    if isinstance(task, RecordingTask):
        if np.isnan(task.test.x).all():
            raise InputError("The recording is too short to keep a part of it for testing")
        test = _excerpts(task.test, _SCORED_CHANNELS * _SCORED_SECONDS / len(task.test.channels))
        synthetic = model.generate(seconds=test.seconds, seed=seed)
        return held_out_scorecard(test, synthetic, task.train, task.signal, seed, network)
    options: dict[str, Any] = {"controls": False, "network": network, "seed": seed}
    if isinstance(task, WindowTask):
        real = _excerpts(task.whole_test, _SCORED_SECONDS)
        train = _excerpts(task.whole_train, _COMPARED_SECONDS)
        synthetic = model.generate(
            seconds=max(real.seconds, _MIN_GENERATED_SECONDS), seed=seed, restore=False
        )
        return score(real, synthetic, train, signal=task.signal, **options)
    task = SegmentTask.require(task)
    segments = replace(task.test.take(slice(_SCORED_SEGMENTS)), label=None)
    synthetic = model.generate(count=len(segments), seed=seed, restore=False)
    return score(segments, synthetic, task.train, signal=task.signal or None, **options)
