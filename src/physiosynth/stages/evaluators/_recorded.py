"""The recordings as a user would bring them: at their own rate, and not denoised."""

from collections.abc import Iterator
from dataclasses import replace

from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.stages.config import Settings
from physiosynth.stages.download import find_records
from physiosynth.stages.evaluate import Trained


def _part(recording: Recording, start: int, stop: int) -> Recording:
    times = recording.mark_times - start / recording.rate
    inside = (times >= 0) & (times * recording.rate < stop - start - 1)
    marks = {"mark_times": times[inside], "mark_labels": recording.mark_labels[inside]}
    return replace(recording, x=recording.x[start:stop], **marks)


def recorded(
    trained: list[Trained], data: Settings
) -> Iterator[tuple[Trained, Recording, Recording]]:
    """Each model, with all that came before its test part, and that part."""
    signal, *others = {each.task.signal for each in trained}
    if others or any("whole_test" not in each.task.sets for each in trained):
        raise InputError("this evaluation needs one kind of signal, and segment=per_subject")
    records = find_records({"signal": signal, "data": data})
    for each in trained:
        recording, test = records[each.task.name][1].read(), each.task.sets["whole_test"]
        assert test.rate is not None
        start = len(recording.x) - int((test.length - 1) / test.rate * recording.rate)
        yield each, _part(recording, 0, start), _part(recording, start, len(recording.x))
