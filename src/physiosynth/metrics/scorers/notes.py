"""The notes under a scorecard of segments or recordings, which say what limits its figures."""

from collections.abc import Iterator

import numpy as np

from physiosynth.dsp.artefacts import mains_hum
from physiosynth.io import plain_names
from physiosynth.io.units import distinct_units
from physiosynth.metrics.scorers.inputs import ByRole, SegmentSet, has_classes

_RELIABLE_COUNT = 200


def notes_on(sets: ByRole[SegmentSet], signal: str | None, controls: bool) -> Iterator[str]:
    real, synthetic = sets.real, sets.synthetic
    yield (
        f"Compared {len(real.x):,} real and {len(synthetic.x):,} synthetic segments "
        f"of {real.segments.length:,} samples."
    )
    if min(len(real.x), len(synthetic.x)) < _RELIABLE_COUNT:
        yield f"Fewer than {_RELIABLE_COUNT} segments a side make these figures rough."
    if len(distinct_units(each.units for each in sets.given().values())) > 1:
        yield "The units differ and are not convertible, so the values were compared as they are."
    yield from _recording_notes(list(sets.given().values()))
    if signal is None and real.recording and synthetic.recording:
        yield "If this is ECG, --signal ecg adds heart rate and the mean beat."
    if controls and not sets.training:
        yield "The controls were made from one half of the real data and scored against the other."
    if sets.training:
        yield "The tests for copying are evidence, not a privacy guarantee."
    else:
        yield "Copying was not tested: --train gives the generator's training data."
    if has_classes(sets) and not _unseen_patients(sets):
        yield "The F1 may be for patients that were trained on: --test takes unseen ones."
    yield from _hum_notes(real, synthetic)


def _recording_notes(sets: list[SegmentSet]) -> Iterator[str]:
    recordings = [each.recording for each in sets if each.recording]
    windows = sum(len(recording.x) // sets[0].segments.length for recording in recordings)
    if gaps := windows - sum(len(each.x) for each in sets if each.recording):
        yield f"{gaps:,} windows with missing samples were left out."
    if len({plain_names(each.channels) for each in recordings if each.channel}) > 1:
        yield "The channels have different names; check that they are the same signal."
    if 0 < len(recordings) < len(sets):
        yield "Recordings were cut at even steps, so they will not match segments aligned on beats."


def _hum_notes(real: SegmentSet, synthetic: SegmentSet) -> list[str]:
    sides = {"real": real.continuous(2), "synthetic": synthetic.continuous(2)}
    hums = {side: mains_hum(each.x, each.rate) for side, each in sides.items() if each}
    return [
        f"The {side} signal has mains hum at {hum[0]} Hz, {hum[1]:.0f} dB above its surroundings"
        + ("." if all(hums.values()) else "; the other has none, which helps to tell them apart.")
        for side, hum in hums.items()
        if hum
    ]


def _unseen_patients(sets: ByRole[SegmentSet]) -> bool:
    train, test = ((each or sets.real).segments.subject for each in (sets.training, sets.test))
    if train is None or test is None:
        return sets.test is not None
    return not np.isin(test, train).any()
