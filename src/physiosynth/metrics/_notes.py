"""The notes under a scorecard, which say what limits its figures."""

import numpy as np

from physiosynth.dsp.artefacts import mains_hum
from physiosynth.io.units import distinct_units
from physiosynth.metrics._inputs import Sample, has_classes

_RELIABLE_COUNT = 200


def notes_on(sets: dict[str, Sample], signal: str | None, controls: bool) -> tuple[str, ...]:
    real, synthetic = sets["real"], sets["synthetic"]
    recordings = [sample.recording for sample in sets.values() if sample.recording]
    units = distinct_units(recording.units for recording in recordings)
    channels = sorted({recording.channel for recording in recordings} - {""})
    gaps = sum(len(each.x) // real.segments.length for each in recordings)
    gaps -= sum(len(sample.x) for sample in sets.values() if sample.recording)
    trained = "training" in sets
    notes = {
        f"Compared {len(real.x):,} real and {len(synthetic.x):,} synthetic segments "
        f"of {real.segments.length:,} samples.": True,
        f"Fewer than {_RELIABLE_COUNT} segments a side make these figures rough.": (
            min(len(real.x), len(synthetic.x)) < _RELIABLE_COUNT
        ),
        f"{gaps:,} windows with missing samples were left out.": gaps > 0,
        f"The channels have different names: {channels}.": len(channels) > 1,
        f"The units differ, {units}, and were not converted.": len(units) > 1,
        "Recordings were cut at even steps, so they will not match segments aligned on beats.": (
            0 < len(recordings) < len(sets)
        ),
        "If this is ECG, --signal ecg adds heart rate and the mean beat.": (
            signal is None and real.recording and synthetic.recording
        ),
        "The controls were made from one half of the real data and scored against the other.": (
            controls and not trained
        ),
        "The tests for copying are evidence, not a privacy guarantee.": trained,
        "Copying was not tested: --train gives the generator's training data.": not trained,
        "The F1 may be for patients that were trained on: --test takes unseen ones.": (
            has_classes(sets) and not _unseen_patients(sets)
        ),
    }
    return (*(note for note, applies in notes.items() if applies), *_hum_notes(real, synthetic))


def _hum_notes(real: Sample, synthetic: Sample) -> list[str]:
    sides = {"real": real.continuous(2), "synthetic": synthetic.continuous(2)}
    hums = {side: mains_hum(each.x, each.rate) for side, each in sides.items() if each}
    return [
        f"The {side} signal has mains hum at {hum[0]} Hz, {hum[1]:.0f} dB above its surroundings"
        + ("." if all(hums.values()) else "; the other has none, which helps to tell them apart.")
        for side, hum in hums.items()
        if hum
    ]


def _unseen_patients(sets: dict[str, Sample]) -> bool:
    train = sets.get("training", sets["real"]).segments.subject
    test = sets.get("test", sets["real"]).segments.subject
    if train is None or test is None:
        return "test" in sets
    return not np.isin(test, train).any()
