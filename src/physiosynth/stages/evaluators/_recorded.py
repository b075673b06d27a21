"""The recordings as a user would bring them: at their own rate, and not denoised."""

from collections.abc import Iterator
from dataclasses import replace

from physiosynth.datasets.tasks import WindowTask
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.waves import between
from physiosynth.settings import Settings, target
from physiosynth.stages.evaluate import Trained


def _part(recording: Recording, start: int, stop: int) -> Recording:
    rate = recording.rate
    shifted = (each._replace(time=each.time - start / rate) for each in recording.annotations)
    inside = (each for each in shifted if 0 <= each.time * rate < stop - start - 1)
    waves = between(recording.waves, start / rate, stop / rate)
    return replace(recording, x=recording.x[start:stop], waves=waves).with_annotations(inside)


def recorded(
    trained: list[Trained], data: Settings
) -> Iterator[tuple[Trained, Recording, Recording]]:
    """Yield each model, its recording up to the test part, and the test part."""
    signal, *others = {each.task.signal for each in trained}
    if others:
        raise InputError("this evaluation needs one kind of signal; choose one with signal=")
    records = {record.name: record for record in target({"data": data}, "data")(signal=signal)}
    for each in trained:
        if not isinstance(each.task, WindowTask) or each.task.name not in records:
            raise InputError(
                "this evaluation needs a model for each recording; use segment=per_subject"
            )
        recording, test = records[each.task.name].read(), each.task.whole_test
        start = len(recording.x) - int((len(test.x) - 1) / test.rate * recording.rate)
        yield each, _part(recording, 0, start), _part(recording, start, len(recording.x))
