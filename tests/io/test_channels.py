"""Several channels and their annotations, through every format and back."""

from dataclasses import replace

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from physiosynth import InputError, Recording, Segments, read, write
from physiosynth.io import Annotation, describe, read_any, read_channels
from physiosynth.io.repaired import annotate_synthetic

ENDINGS = [".hea", ".edf", ".csv", ".npz"]
X = np.random.default_rng(0).integers(-900, 900, (3, 1001)) / 200
NOTES = [
    Annotation(0.0, "+", "(AFIB"),
    Annotation(0.5, "N"),
    Annotation(1.0, "~", codes=(3, 1, 0)),
    Annotation(1.5, "Augen geöffnet, =1", duration=0.25),
]
LEADS = Recording(X, 360.0, ("I", "II", "RESP"), ("mV", "mV", "Ohm")).with_annotations(NOTES)


@pytest.mark.parametrize("ending", ENDINGS)
def test_channels_and_annotations_come_back_exactly(tmp_path, ending):
    write(LEADS, path := tmp_path / f"a{ending}")
    found = read(path, channels="all")
    assert (found.channel, found.units, found.rate) == (LEADS.channel, LEADS.units, 360)
    assert_allclose(found.x, X, rtol=0, atol=1e-12)
    assert found.annotations == read(path, "II").annotations == NOTES
    assert_allclose(read(path, channels="resp,1").x, X[[2, 0]], rtol=0, atol=1e-12)
    assert read(path, channels=["II"]).x.shape == (1001,)
    assert describe(path)["annotations"] == 4

    write(replace(LEADS, x=-X).with_annotations([]), path, channels="II", overwrite=True)
    assert (read(path).channel, read(path).annotations) == ("II", [])


def test_other_libraries_read_the_channels_and_annotations(tmp_path, cli):
    write(LEADS, tmp_path / "a.npz")
    for source, out in ("a.npz", "b.edf"), ("b.edf", "c.hea"):
        assert cli("convert", tmp_path / source, "--channels", "all", "--out", tmp_path / out) == 0
    assert_array_equal(wfdb.rdrecord(str(tmp_path / "c")).p_signal.T, X)
    found = wfdb.rdann(str(tmp_path / "c"), "atr")
    assert (list(found.sample), found.symbol) == ([0, 180, 360, 540], ["+", "N", "~", '"'])
    assert (found.aux_note[0], found.subtype[2]) == ("(AFIB", 3)
    with pyedflib.EdfReader(str(tmp_path / "b.edf")) as file:
        assert_allclose(file.readSignal(1)[:1001], X[1], rtol=0, atol=1e-9)
        times, _, texts = file.readAnnotations()
    assert (list(times), list(texts[:2])) == ([0, 0.5, 1, 1.5], ["+ | (AFIB", "N"])
    assert edfio.read_edf(tmp_path / "b.edf").annotations[-1] == (1.5, 0.25, NOTES[-1].label)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("rates", [(100, 1), (250, 100), (2148.1481, 2222.2222)])
def test_channels_keep_their_own_rates(tmp_path, ending, rates):
    parts = [Recording(np.resize(X, round(27 * r)), r, f"at {r:g}") for r in rates]
    write(parts, path := tmp_path / f"a{ending}")
    for part, found in zip(parts, read_channels(path), strict=True):
        assert found.rate == pytest.approx(part.rate, rel=1e-7)
        assert_allclose(found.x, part.x, rtol=0, atol=1e-12)
    with pytest.raises(InputError, match=r"differ in rate.*read_channels"):
        read(path, channels="all")


@given(
    rate=st.sampled_from([62.5, 128, 249.89, 250, 256, 1000 / 3, 360, 512, 1000]),
    length=st.integers(16, 5000),
    annotated=st.booleans(),
)
def test_any_length_becomes_edf_at_its_exact_rate(tmp_path_factory, rate, length, annotated):
    path, x = tmp_path_factory.mktemp("edf") / "a.edf", np.resize(X, length)
    write(Recording(x, rate).with_annotations(NOTES[:annotated]), path)
    assert_allclose(read(path).x, x, rtol=0, atol=1e-12)
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSampleFrequency(0) == pytest.approx(rate, rel=1e-12)
        assert_allclose(file.readSignal(0)[:length], x, rtol=0, atol=1e-9)


def test_padding_is_reported_only_when_there_is_some(tmp_path, caplog):
    write(Recording(X[0, :900], 360.0), tmp_path / "a.edf")
    assert not caplog.text
    write(Recording(X[0, :719], 360.0), tmp_path / "b.edf")
    assert "padded at its end with up to 1 samples" in caplog.text


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("gain", [1e-10, 1e12])
def test_tiny_and_huge_amplitudes_are_kept(tmp_path, ending, gain):
    x = gain * np.sin(np.arange(1000))
    write(Recording(x, 250.0), path := tmp_path / f"a{ending}")
    assert_allclose(read(path).x, x, rtol=0, atol=gain * 1e-4)
    if ending == ".edf":
        assert_allclose(pyedflib.highlevel.read_edf(str(path))[0][0], x, rtol=0, atol=gain * 1e-4)


def test_a_burst_off_the_scale_is_kept_by_wfdb_and_warned_of_or_refused_by_edf(tmp_path, caplog):
    x = np.sin(np.arange(5000))
    write(Recording(np.r_[x, 5e4], 250.0), tmp_path / "a.hea")
    assert_allclose(wfdb.rdrecord(str(tmp_path / "a")).p_signal[:-1, 0], x, rtol=0, atol=1e-4)
    assert not caplog.text
    write(Recording(np.r_[x, 2e3], 250.0), tmp_path / "a.edf")
    assert "by up to 0.8% of their usual range" in caplog.text
    with pytest.raises(InputError, match="usual range"):
        write(Recording(np.r_[x, 5e4], 250.0), tmp_path / "b.edf")


@pytest.mark.parametrize("first", ENDINGS)
@pytest.mark.parametrize("second", ENDINGS)
def test_repaired_intervals_stay_with_their_channel(tmp_path, first, second):
    parts = LEADS.split()
    parts[1] = annotate_synthetic(parts[1], np.array([[1.0, 2.0]]))
    write(parts, tmp_path / f"a{first}")
    write(read(tmp_path / f"a{first}", channels="all"), path := tmp_path / f"b{second}")
    edges = [(a.time, a.label) for a in read(path, "II").annotations if a not in NOTES]
    assert edges == [(1, "(synthetic"), (2, "synthetic)")]
    assert read(path, "I").annotations == NOTES


@pytest.mark.parametrize(("name", "theirs"), [("a.hea", "a.atr"), ("a.csv", "a.annotations.csv")])
def test_annotations_from_elsewhere_are_never_replaced(tmp_path, caplog, name, theirs):
    write(LEADS, tmp_path / name)
    (tmp_path / theirs).write_text("a day's work")
    for recording in LEADS, LEADS.with_annotations([]):
        with pytest.raises(InputError, match=f"{theirs} exists"):
            write(recording, tmp_path / name)
    assert (tmp_path / theirs).read_text() == "a day's work"
    assert read(tmp_path / name, "I").annotations == []
    assert "annotations are left out" in caplog.text


def test_another_annotator_is_read_by_its_suffix(tmp_path):
    write(LEADS, tmp_path / "a.hea")
    wfdb.wrann("a", "apn", np.array([36]), ["A"], write_dir=str(tmp_path))
    assert read(tmp_path / "a", "I", annotations="apn").annotations == [Annotation(0.1, "A")]
    with pytest.raises(InputError, match=r"no annotation file a\.qrs"):
        read(tmp_path / "a", "I", annotations="qrs")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": "I,V9"}, "no channel 'V9'"),
        ({"channels": "I,1"}, "one twice"),
        ({"channels": "all", "channel": "I"}, "keep one"),
    ],
)
def test_a_bad_choice_of_channels_is_named(tmp_path, options, cause):
    write(LEADS, tmp_path / "a.npz")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.npz", **options)


def test_records_of_several_leads_are_kept_chosen_and_turned_around(tmp_path):
    x = np.random.default_rng(0).normal(size=(20, 3, 50))
    write(Segments(x, 100.0, channel=("I", "II", "V1"), units="mV"), path := tmp_path / "a.npz")
    assert Segments.load(path).channel == read_any(path).channel == ("I", "II", "V1")
    assert_array_equal(read_any(path, channels="V1,I").x, x[:, [2, 0]])
    assert_array_equal(read_any(path, "II").x, x[:, 1])
    np.save(tmp_path / "last.npy", x.swapaxes(1, 2))
    assert_array_equal(read_any(tmp_path / "last.npy").x, x)
    with pytest.raises(InputError, match="one channel"):
        write(read_any(path), tmp_path / "a.csv")


def test_a_saved_recording_of_several_channels_loads(tmp_path):
    LEADS.save(tmp_path / "a.npz")
    found = Recording.load(tmp_path / "a.npz")
    assert (found.channels, found.annotations, found.seconds) == (LEADS.channel, NOTES, 1001 / 360)
