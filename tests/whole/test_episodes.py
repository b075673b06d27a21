"""A model writes the rhythm notes that it learnt, and they are true of the beats that it draws."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import physiosynth
from physiosynth import Recording
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.classification import annotated_beats, annotated_rhythms, classify_recording
from physiosynth.io import Annotation
from physiosynth.stages.segmenters.blocks import blocks
from physiosynth.synthesis import storage
from physiosynth.synthesis.recording.fitting import fit_recording
from physiosynth.synthesis.recording.model import RecordingModel
from physiosynth.synthesis.recording.rhythm_notes import true_notes
from physiosynth.synthesis.recording.steering import Request, draw_beats

RATE = 100.0
# Each episode's note and beats. The sinus beats come every second.
EPISODES = [
    ("(N", "N" * 100),
    ("(B", "VN" * 12 + "V"),
    ("(N", "N" * 100),
    ("(AFIB", "N" * 200),
    ("(N", "N" * 100),
    ("(IVR", "E" * 25),
    ("(Mr Smith wakes", "N" * 20),
]


def holter():
    rng, now, annotations = np.random.default_rng(0), 0.0, []
    for note, symbols in EPISODES:
        annotations.append(Annotation(now + 0.2, "+", note))
        for symbol in symbols:
            usual = {"V": 0.55, "E": 1.4}.get(symbol, 1.45 if note == "(B" else 1.0)
            now += rng.uniform(0.4, 0.8) if note == "(AFIB" else usual + 0.01 * rng.normal()
            annotations.append(Annotation(now, symbol))
    time = np.arange(round((now + 1) * RATE)) / RATE
    x = 0.01 * rng.normal(size=len(time))
    for at, symbol, *_ in annotations:
        height, width = {"+": (0, 1), "N": (1, 0.02)}.get(symbol, (-1, 0.05))
        near = slice(max(0, int((at - 0.3) * RATE)), int((at + 0.3) * RATE))
        x[near] += height * np.exp(-0.5 * ((time[near] - at) / width) ** 2)
    return Recording(x.round(3), RATE, "II", "mV").with_annotations(annotations)


def by_note(recording):
    """List the duration, the beats and the intervals of each episode."""
    (times, symbols), found = annotated_beats(recording), defaultdict(list)
    for start, _, note, duration, _ in annotated_rhythms(recording):
        if (rows := (times >= start) & (times < start + duration)).any():
            found[note].append((duration, "".join(symbols[rows]), np.diff(times[rows])))
    return found


def drawn(model, seconds, seed=0, **request):
    count = round(seconds * RATE)
    beats, notes = draw_beats(model, count, Request(**request), np.random.default_rng(seed))
    marks = [Annotation(*each) for each in zip(*model.annotations(beats, count), strict=True)]
    return Recording(np.empty(count), RATE).with_annotations(notes + marks)


@pytest.fixture(scope="module")
def stored():
    return storage.pack(fit_recording(holter(), "ecg", 2)[0], "source")


@pytest.fixture(scope="module")
def fitted(stored):
    return storage.unpack(RecordingModel, "source", stored)


def test_episodes_last_as_long_as_the_patients_and_take_their_share_of_the_time(fitted):
    real, generated = by_note(holter()), by_note(drawn(fitted, 4000))
    assert real.keys() == generated.keys() == {"(N", "(B", "(AFIB", "(IVR", ""}
    for note, episodes in real.items():
        own, new = ([each[0] for each in side] for side in (episodes, generated[note]))
        assert np.median(new) == pytest.approx(np.median(own), rel=0.15), note
        assert sum(new) / 4000 == pytest.approx(sum(own) / holter().seconds, rel=0.25), note


def test_each_rhythm_has_its_own_beats_and_intervals(fitted):
    generated = by_note(drawn(fitted, 2000))
    for note, pattern in {"(N": "N*V?N*", "(AFIB": "N+", "(B": "N?(VN)*V?", "(IVR": "E+"}.items():
        assert all(re.fullmatch(pattern, symbols) for _, symbols, _ in generated[note]), note
    sinus, afib = (np.hstack([e[2][4:-4] for e in generated[note]]) for note in ("(N", "(AFIB"))
    assert np.mean(np.abs(sinus - 1) < 0.05) > 0.95
    assert np.mean(afib < 0.85) > 0.95 and np.abs(np.diff(afib)).mean() > 0.1


def test_a_short_recording_starts_anywhere_in_the_patients_time(fitted):
    firsts = [drawn(fitted, 20, seed).annotations[0] for seed in range(60)]
    assert {each[:2] for each in firsts if each.note} == {(0, "+")}
    assert 0.1 < np.mean([each.note == "(AFIB" for each in firsts]) < 0.4  # 0.24 in the patient


def test_an_ectopic_share_leaves_only_notes_that_fit_the_beats(fitted):
    assert by_note(drawn(fitted, 1000, ectopic=0)).keys() == {"(N", "(AFIB", ""}
    recording = drawn(fitted, 1000, ectopic=0.4)
    assert np.isin(annotated_beats(recording)[1], ["V", "E"]).mean() == pytest.approx(0.4, abs=0.02)
    generated = by_note(recording)
    assert generated["(B"]
    for note, episodes in generated.items():
        for _, symbols, _ in episodes:
            letters = symbols.replace("E", "V")
            assert ("VVV" not in letters) or note in ("(VT", "(IVR")
            assert ("VNVNV" not in letters) or note == "(B"
            assert note != "(B" or not re.search("NN|VV", letters)


def test_a_couplet_between_two_runs_of_bigeminy_is_no_part_of_them():
    symbols = np.array(list("NVNVNVVNVNVN"))
    notes = true_notes(["(N"], np.zeros(1, bool), np.zeros(12, int), symbols, any_pattern=True)
    assert "".join(note[1] for note in notes) == "NBBBBBNBBBBN"


def test_an_escape_rhythm_that_is_sped_up_is_a_tachycardia(fitted):
    generated = by_note(drawn(fitted, 500, heart_rate=200))
    assert "(IVR" not in generated and {*"".join(each[1] for each in generated["(VT"])} == {"E"}


def test_given_beats_get_no_notes(fitted):
    beats = np.arange(1.0, 9), np.full(8, "N")
    assert drawn(fitted, 9, beats=beats).mark_labels.tolist() == ["N"] * 8


def test_free_text_is_not_stored(stored):
    assert b"Smith" not in b"".join(
        bytes(a.astype("u1")) for a in stored.values() if a.dtype == int
    )
    assert b"(AFIB" in b"".join(bytes(a.astype("u1")) for a in stored.values() if a.dtype == int)


def test_sinus_rhythm_alone_gets_no_notes():
    sinus = replace(recording := holter(), x=recording.x[:9000])
    sinus = sinus.with_annotations(each for each in sinus.annotations if each.time < 90)
    assert set(drawn(fit_recording(sinus, "ecg", 2)[0], 20).mark_labels) == {"N"}


def test_many_shapes_of_one_symbol_do_not_crowd_out_another():
    rng = np.random.default_rng(0)
    kinds = rng.permutation(np.repeat(np.arange(19), [12] * 18 + [5]))
    x = np.pad(rng.normal(size=(19, 30))[kinds], [(0, 0), (35, 35)]).ravel()
    symbols = np.array([*"N" * 9, *"!" * 9, "V"])[kinds]
    recording = Recording(x, RATE, "II", "mV", np.arange(len(kinds)) + 0.5, symbols)
    events, of_classes = classify_recording(x[None], recording, "ecg")
    assert len(of_classes) == 16 and of_classes[events.classes].tolist() == symbols.tolist()


def test_a_sample_of_a_recording_keeps_each_episodes_whole_duration():
    subject = Subject("a", "ecg", "simulated", real := holter())
    (task,) = blocks([subject], seconds=10, min_seconds=4, max_samples=len(real.x) // 2)
    assert task.train.seconds < 0.6 * real.seconds
    found, true = ([each[2:4] for each in annotated_rhythms(r)] for r in (task.train, real))
    assert found == true and not any("Smith" in note for note in task.train.mark_notes)
    assert {*"".join(each[1] for each in by_note(task.train)["(B"])} == {"N", "V"}


def test_the_notes_go_from_one_file_through_the_model_to_another(tmp_path, unscored):
    physiosynth.write(holter(), tmp_path / "real.hea")
    physiosynth.fit(tmp_path / "real.hea", updates=1, out=tmp_path / "m.safetensors")
    generated = physiosynth.load(tmp_path / "m.safetensors").generate(seconds=1500, seed=0)
    physiosynth.write(generated, tmp_path / "new.hea")
    episodes = by_note(physiosynth.read(tmp_path / "new.hea"))
    assert max(each[0] for each in episodes["(AFIB"]) == pytest.approx(120, rel=0.25)
