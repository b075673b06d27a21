import logging
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb

from physiosynth import InputError, Recording, read, write
from physiosynth.io import WAVE, Annotation, Stream, describe, from_array, read_channels
from physiosynth.io.beats import read_beats
from physiosynth.io.cohort import list_cohort, write_cohort
from physiosynth.io.repaired import with_new_beats, write_repaired
from physiosynth.io.symbols import BEAT_SYMBOLS, CODES, NON_BEAT_SYMBOLS
from physiosynth.io.waves import between

RATE = 360.0  # whose sample times have no end as decimals
ENDINGS = [".hea", ".edf", ".npz", ".csv"]
# The second P wave rides on a T wave, and the third is blocked inside a QRS complex.
SAMPLES = [
    ("p", 0, 17, 35),
    ("N", 59, 73, 92),
    ("t", 130, 170, 205),
    ("p", 160, 181, 196),
    ("N", 1500, 1520, 1555),
    ("p", 1511, 1529, 1547),
]
WAVES = np.array([(symbol, *np.divide(at, RATE)) for symbol, *at in SAMPLES], WAVE)
ANNOTATIONS = [
    Annotation(0.0, "+", "(AFIB"),
    Annotation(0.25, "N"),
    *(Annotation(1 + k / 2, symbol) for k, symbol in enumerate("VA/E!")),
]
MEASURED = {"heart_rate": 71.3, "pr": 0.1 + 0.06, "qrs": 0.09, "qt": 0.38, "axis": -45.0}
HEAD = Recording(
    np.empty((3, 0)),
    RATE,
    ("I", "II", "V1"),
    "mV",
    synthetic=True,
    diagnoses=("AFIB", "RBBB"),
    age=70,
    sex="female",
    waves=WAVES,
    measurements=MEASURED,
).with_annotations(ANNOTATIONS)
LEVELS = np.random.default_rng(0).integers(-99, 99, (3, 1801), np.int16) * np.int16(
    [[1], [5], [330]]
)


def stream_of(levels=LEVELS, head=HEAD, gains=1000.0, offsets=0.0):
    blocks = np.split(levels, [0, 7, 900], axis=1)
    return Stream(head, levels.shape[1], gains, lambda: iter(blocks), offsets)


def assert_true(found):
    assert found.waves.dtype == WAVE and found.waves.tolist() == WAVES.tolist()
    assert found.annotations == ANNOTATIONS
    assert (found.measurements, found.diagnoses, found.age) == (MEASURED, HEAD.diagnoses, 70)
    assert (found.rate, found.synthetic) == (RATE, True)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("is_collected", [False, True])
def test_every_format_gives_back_the_ground_truth(tmp_path, ending, is_collected):
    write(stream_of().recording() if is_collected else stream_of(), path := tmp_path / f"a{ending}")
    assert_true(found := read(path, channels="all"))
    np.testing.assert_allclose(found.x, LEVELS / 1000, rtol=0, atol=1e-12)
    assert_true(read(path, "II"))
    assert describe(path)["annotations"] == len(ANNOTATIONS)
    assert read_beats(found)[1].tolist() == list("NVA/E!")


def test_the_ground_truth_outlives_a_chain_of_conversions(tmp_path):
    stream_of().recording().save(path := tmp_path / "a.npz")
    assert_true(Recording.load(path))
    for ending in ".edf", ".csv", ".hea":
        write(read_channels(path), path := tmp_path / f"a{ending}")
    assert_true(from_array(read(path, channels="V1,I")))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("count", [1, 3])
def test_each_channel_keeps_its_own_gain_and_offset(tmp_path, ending, count):
    head = Recording(np.empty((count, 0)), 125.0, ("II", "PLETH", "RESP")[:count], "NU")
    gains, offsets = np.array([200, 10_000, 100])[:count], np.array([0, 0.5, -3])[:count]
    write(stream_of(LEVELS[:count], head, gains, offsets), path := tmp_path / f"a{ending}")
    expected = LEVELS[:count] / gains[:, None] + offsets[:, None]
    np.testing.assert_allclose(read(path, channels="all").x, expected.squeeze(), rtol=0, atol=1e-12)


@pytest.mark.parametrize("content", [stream_of(), stream_of().recording()])
def test_other_readers_find_one_gain_and_the_same_truth(tmp_path, content):
    write(content, tmp_path / "a.hea")
    record = wfdb.rdrecord(name := str(tmp_path / "a"), physical=False)
    assert (record.adc_gain, record.baseline) == ([1000] * 3, [0] * 3)
    assert np.array_equal(record.d_signal.T, LEVELS)
    assert (record.checksum, record.init_value) == (record.calc_checksum(), LEVELS[:, 0].tolist())
    waves = wfdb.rdann(name, "wave")
    assert waves.symbol == [each for row in SAMPLES for each in ("(", row[0], ")")]
    assert waves.sample.tolist() == [each for row in SAMPLES for each in row[1:]]
    assert waves.num.tolist() == np.repeat([0, 1, 2, 0, 1, 0], 3).tolist()

    write(content, path := tmp_path / "a.edf")
    edf = edfio.read_edf(path)
    assert {tuple(signal.physical_range) for signal in edf.signals} == {(-32.768, 32.767)}
    assert np.array_equal([signal.digital[:1801] for signal in edf.signals], LEVELS)
    assert (0.3611111, 0.2083333, "T wave, peak after 0.1111111 s") in edf.annotations
    signals, _, header = pyedflib.highlevel.read_edf(str(path))
    np.testing.assert_allclose(np.array(signals)[:, :1801], LEVELS / 1000, rtol=0, atol=1e-9)
    assert len(header["annotations"]) == len(ANNOTATIONS) + len(WAVES) + 1


def test_an_annotation_file_has_the_bytes_that_wfdb_writes(tmp_path):
    rng, symbols = np.random.default_rng(0), list(CODES)
    assert set(symbols) == {*BEAT_SYMBOLS, *NON_BEAT_SYMBOLS} - set("`'")
    samples = rng.choice([1, 1023, 1024, 70_000, 2**31 + 5], len(symbols)).cumsum()
    notes = rng.choice(["", "(N", "odd"], len(symbols)).tolist()
    codes = rng.integers(0, 3, (len(symbols), 3))
    head = replace(HEAD, mark_times=samples / RATE, mark_labels=np.array(symbols))
    head = replace(head, mark_notes=np.array(notes), mark_codes=codes)
    write(stream_of(head=head), tmp_path / "a.hea")
    wfdb.wrann("b", "atr", samples, symbols, *codes.T, notes, fs=RATE, write_dir=str(tmp_path))
    assert (tmp_path / "a.atr").read_bytes() == (tmp_path / "b.atr").read_bytes()


def test_a_table_of_annotations_that_was_typed_again_keeps_the_truth(tmp_path):
    write(stream_of(), tmp_path / "a.csv")
    text = (table := tmp_path / "a.annotations.csv").read_text("utf-8")
    table.write_text(text.replace("P wave", " P\xa0wave").replace("-45", "\u221245"), "utf-8")
    assert_true(read(tmp_path / "a.csv", "II"))


def test_our_stale_waves_go_and_a_users_stay(tmp_path):
    write(stream_of(), path := tmp_path / "a.hea")
    write(stream_of(head=replace(HEAD, waves=WAVES[:0])), path)
    assert sorted(each.suffix for each in tmp_path.iterdir()) == [".atr", ".dat", ".hea"]
    (tmp_path / "a.wave").write_text("corrected")
    with pytest.raises(InputError, match=r"a\.wave exists"):
        write(stream_of(), path)


@pytest.mark.parametrize("symbols", ["(N", "(N(", "(V)", None])
def test_a_damaged_wave_file_is_left_out_with_a_warning(tmp_path, caplog, symbols):
    write(stream_of(), tmp_path / "a.hea")
    if symbols:
        wfdb.wrann("a", "wave", np.arange(len(symbols)), list(symbols), write_dir=str(tmp_path))
    else:
        (tmp_path / "a.wave").write_bytes(b"RIFF")
    with caplog.at_level(logging.WARNING):
        found = read(tmp_path / "a.hea", channels="all")
    assert not len(found.waves) and found.annotations == ANNOTATIONS
    assert caplog.text.count("The waves are left out: a.wave") == 1


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("stream", "message"),
    [
        (replace(stream_of(), samples=1800), "has 1,801 samples"),
        (replace(stream_of(), samples=10**9), "could not be read back"),
        (stream_of(np.full((3, 20), -32768, np.int16)), "-32768"),
        (stream_of(head=replace(HEAD, measurements={"qtc": 0.4})), "'qtc' is no measurement"),
        (stream_of(head=replace(HEAD, waves=[("t", 2, 1, 3)])), "waves are damaged"),
    ],
)
def test_a_bad_stream_is_refused_and_leaves_no_file(tmp_path, ending, stream, message):
    with pytest.raises(InputError, match=message):
        write(stream, tmp_path / f"a{ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", [".hea", ".edf", ".npz"])
def test_a_stream_is_never_held_whole(tmp_path, ending):
    block = np.tile(LEVELS, 10)
    stream = Stream(HEAD, 100 * block.shape[1], 1000.0, lambda: (block.copy() for _ in range(100)))
    tracemalloc.start()
    write(stream, tmp_path / f"a{ending}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * block.nbytes / 2


def test_a_cut_keeps_the_waves_that_are_whole():
    assert between(WAVES, 50 / RATE, 200 / RATE)["onset"] * RATE == pytest.approx([9, 110])
    assert WAVES["onset"][1] == 59 / RATE


@pytest.mark.parametrize("ending", [".edf", ".hea"])
def test_a_repair_drops_the_waves_that_it_touches(tmp_path, ending):
    write(
        stream_of(LEVELS[:, :1800], replace(HEAD, synthetic=False)), path := tmp_path / f"a{ending}"
    )
    parts = read_channels(path)
    repaired = [with_new_beats(part, np.array([[80, 140]]) / RATE, []) for part in parts]
    write_repaired(parts, repaired, path, out := tmp_path / f"b{ending}")
    found = read(out, "II")
    assert found.waves.tolist() == WAVES[[0, 3, 4, 5]].tolist() and found.measurements == MEASURED


def test_a_cohorts_measurements_are_neither_labels_nor_people(tmp_path):
    unknown = replace(HEAD, diagnoses=(), age=None, sex="", measurements={"axis": 0})
    people = [stream_of(), stream_of().recording(), *[stream_of(head=unknown)] * 2]
    folder = tmp_path / "people"
    for _ in range(2):
        assert write_cohort(people, folder) == 4
    assert (folder / "labels.csv").read_text().splitlines()[::2] == [
        "record,labels,age,sex,heart_rate,pr,qrs,qt,axis",
        "synthetic_00002,AFIB;RBBB,70,female,71.3,0.16,0.09,0.38,-45",
        "synthetic_00004,,,,,,,,0",
    ]
    assert pd.read_csv(folder / "labels.csv").axis.tolist() == [-45, -45, 0, 0]
    members = list_cohort(folder)
    assert [(m.labels, m.person) for m in members] == [(HEAD.diagnoses, "")] * 2 + [((), "")] * 2
    assert_true(members[0].read())
    write_cohort(people[2:], folder)
    assert [(m.labels, m.person) for m in list_cohort(folder)] == [((), "")] * 2


def test_writing_imports_no_large_library(tmp_path):
    program = """
import sys, numpy as np
import physiosynth.io.snomed
from physiosynth.io import Annotation, Recording, write
from physiosynth.io.cohort import write_cohort
ecg = Recording(np.arange(500) / 7, 250.0, "II", "mV", synthetic=True, waves=[("N", 0, 0.1, 0.2)])
ecg = ecg.with_annotations([Annotation(0.1, "N")])
write_cohort([ecg], "people")
for name in "a.hea", "a.edf", "a.npz":
    write(ecg, name)
print(*sys.modules)
"""
    command = [sys.executable, "-c", f"import os; os.chdir({str(tmp_path)!r})\n{program}"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert (tmp_path / "people" / "synthetic_00001.wave").exists()
    assert not {"pandas", "wfdb", "scipy", "edfio", "torch", "numba", "matplotlib"} & set(loaded)
