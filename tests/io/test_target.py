"""Nothing is replaced but our own unchanged results, and nothing is opened to more readers."""

import os
import stat
from dataclasses import replace

import numpy as np
import pytest

from physiosynth import InputError, Recording, Segments, read, write
from physiosynth.io import Annotation, FolderTarget, Target
from physiosynth.io.atomic import atomic

X = np.random.default_rng(0).normal(size=(2, 500)).round(2)
ANN, BOB = (Recording(x, 250.0, "II", "mV").with_annotations([Annotation(1, "N")]) for x in X)
ENDINGS = [".edf", ".hea", ".csv", ".npz"]
posix = pytest.mark.skipif(os.name != "posix", reason="Windows has no modes")


@pytest.fixture(autouse=True)
def here(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.chdir(tmp_path)
    usual = os.umask(0o022)
    yield
    os.umask(usual)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def modes(paths):
    return {stat.S_IMODE(path.stat().st_mode) for path in paths}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_command_can_be_repeated_but_not_aimed_at_another_patient(cli, tmp_path, ending):
    write(ANN, "ann.edf"), write(BOB, "bob.edf")
    assert not any(cli("convert", "ann.edf", "--out", f"out{ending}") for _ in range(2))
    before = contents(tmp_path)
    assert cli("convert", "bob.edf", "--out", f"out{ending}") == 2
    assert cli("convert", "bob.edf", "--out", "bob.edf", "--overwrite") == 2
    assert contents(tmp_path) == before
    assert not cli("convert", "bob.edf", "--out", f"out{ending}", "--overwrite")
    np.testing.assert_allclose(read(f"out{ending}").x, BOB.x, atol=1e-6)


def test_another_patient_under_the_same_name_is_another_input():
    for recording in ANN, BOB:
        write(recording, "today.edf", overwrite=True)
        if recording is ANN:
            write(read("today.edf"), "out.edf")
    with pytest.raises(InputError, match="--overwrite"):
        write(read("today.edf"), "out.edf")


@pytest.mark.parametrize("kind", [Recording, Segments])
def test_synthetic_output_is_replaced_until_it_is_edited_or_copied(tmp_path, kind):
    for x in X:
        kind(x[None], 250.0, synthetic=True).save("s.npz")
    (tmp_path / "kept.npz").write_bytes(data := (tmp_path / "s.npz").read_bytes())
    (tmp_path / "s.npz").write_bytes(data + b" ")
    for name in "s.npz", "kept.npz":
        with pytest.raises(InputError, match="overwrite=True"):
            kind(X, 250.0, synthetic=True).save(name)


def test_a_read_only_file_is_never_replaced(tmp_path):
    write(ANN, "a.edf")
    (tmp_path / "a.edf").chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write(ANN, "a.edf", overwrite=True)


def test_a_name_in_other_case_does_not_take_the_annotations(tmp_path):
    write(ANN, "c.csv")
    if (tmp_path / "c.CSV").exists():
        pytest.skip("the file system ignores case")
    write(ANN.with_annotations([]), "c.CSV")
    assert (read("c.csv").annotations, read("c.CSV").annotations) == (ANN.annotations, [])


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(InputError), Target("a.html").writing(synthetic=True) as scratch:
        scratch.write_text("ours")
        (tmp_path / "a.html").write_text("theirs")
    assert contents(tmp_path) == {"a.html": b"theirs"}


def test_a_picture_follows_the_rule_before_anything_is_read(cli, tmp_path, capsys):
    (tmp_path / "a.png").write_text("a photograph")
    assert cli("plot", "absent.edf", "--out", "a.png") == 2
    assert "--overwrite" in capsys.readouterr().err


def test_scratch_folders_are_free_of_the_rule(tmp_path):
    with atomic(tmp_path / "stage") as scratch:
        ANN.save(scratch / "a.npz"), BOB.save(scratch / "a.npz")
    assert not os.listdir(os.environ["XDG_CACHE_HOME"])  # noqa: PTH208


def test_a_home_that_cannot_be_written_to_does_not_stop_a_repeat(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    write(ANN, "a.edf"), write(ANN, "a.edf")


@posix
@pytest.mark.parametrize(("given", "expected"), [(0o600, 0o600), (0o640, 0o640), (0o444, 0o644)])
def test_an_output_is_no_more_readable_than_its_input(tmp_path, given, expected):
    write(ANN, "a.edf")
    (tmp_path / "a.edf").chmod(given)
    write(read("a.edf"), "b.hea")
    read("a.edf").save("b.npz")
    assert modes(tmp_path.glob("b.*")) == {expected}


@posix
def test_a_replaced_file_keeps_its_mode(tmp_path):
    write(ANN, "a.edf")
    (tmp_path / "a.edf").chmod(0o600)
    write(BOB, "a.edf", overwrite=True)
    assert modes(tmp_path.iterdir()) == {0o600}


def fill(*names, overwrite=False):
    with FolderTarget("people", r"p\d\..*", overwrite=overwrite).writing() as scratch:
        for name in names:
            write(replace(ANN, synthetic=True), scratch / name)


def test_a_folder_is_swapped_whole_unless_it_was_edited_or_holds_other_files(tmp_path):
    fill("p1.edf", "p2.edf"), fill("p1.hea")
    assert contents(tmp_path / "people").keys() == {"p1.hea", "p1.dat", "p1.atr"}
    (tmp_path / "people" / "p1.atr").write_text("corrected")
    with pytest.raises(InputError, match="--overwrite"):
        fill("p1.edf")
    fill("p1.edf", overwrite=True)
    (tmp_path / "people" / ".notes").write_text("mine")
    with pytest.raises(InputError, match="other files"):
        fill("p1.edf", overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["people"]
