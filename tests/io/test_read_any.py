import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, describe, read_any

X = np.random.default_rng(0).normal(size=(30, 20))
FRAME = pd.DataFrame(X)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", lambda path: np.save(path, X)),
        ("a.npy", lambda path: np.save(path, X[:, None])),
        ("a.npz", lambda path: np.savez(path, X)),
        ("a.txt", lambda path: np.savetxt(path, X)),
        ("a.csv", lambda path: FRAME.to_csv(path)),
        ("a.csv", lambda path: FRAME.to_csv(path, index=False)),
        ("a.csv", lambda path: FRAME.to_csv(path, header=False)),
        ("a.csv", lambda path: FRAME.add_prefix("x").to_csv(path, sep=";", decimal=",")),
    ],
)
def test_a_matrix_is_one_segment_a_row(tmp_path, name, save):
    save(tmp_path / name)
    segments = read_any(tmp_path / name)
    assert isinstance(segments, Segments)
    assert_array_equal(segments.x, X)
    assert segments.rate is None


@pytest.mark.parametrize("label", [np.arange(30) % 2, np.arange(30.0) % 2, [b"0", b"1"] * 15])
def test_labels_become_strings(tmp_path, label):
    np.savez(tmp_path / "a.npz", x=X, label=label, subject=7, rate=360)
    segments = read_any(tmp_path / "a.npz")
    assert list(segments.label) == ["0", "1"] * 15
    assert (list(segments.subject), segments.rate) == (["7"] * 30, 360)


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize("labels", [["N", "V"], [0, 1]])
def test_a_label_column_is_not_a_sample(tmp_path, prefix, labels):
    FRAME.add_prefix(prefix).assign(label=labels * 15).to_csv(tmp_path / "a.csv", index=False)
    segments = read_any(tmp_path / "a.csv", rate=100)
    assert_array_equal(segments.x, X)
    assert (list(segments.label), segments.rate) == ([str(n) for n in labels] * 15, 100)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.add_prefix("ch"),
        FRAME.add_prefix("x").assign(time=np.arange(30) / 50),
        FRAME[[0, 1, 2]],
    ],
)
def test_named_timed_or_few_columns_are_a_recording(tmp_path, frame):
    frame.to_csv(tmp_path / "a.csv", index=False)
    recording = read_any(tmp_path / "a.csv", channel=frame.columns[1], rate=50)
    assert isinstance(recording, Recording)
    assert_array_equal(recording.x, X[:, 1])


def test_labels_must_match_the_segments(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, label=["N", "V"])
    with pytest.raises(InputError, match="2 entries for 30 segments"):
        read_any(tmp_path / "a.npz")


TIME = np.arange(2000)[:, None] / 250
CHANNELS = np.sin(TIME * np.arange(5, 37)) + np.arange(32)  # samples × channels
BEATS = np.sin(np.arange(100) / 9 + np.random.default_rng(0).normal(size=(400, 1)) / 5)


@pytest.mark.parametrize("count", [2, 12, 32])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", np.save),
        ("a.npz", lambda path, x: np.savez(path, x=x)),
        ("a.mat", lambda path, x: savemat(path, {"data": x})),
        ("a.txt", np.savetxt),
        ("a.txt", lambda path, x: np.savetxt(path, np.c_[np.arange(2000) % 256, x])),
        ("a.npy", lambda path, x: np.save(path, np.c_[np.arange(2000), x])),
        ("a.npy", lambda path, x: np.save(path, np.c_[TIME, x])),
    ],
)
def test_samples_by_channels_is_a_recording(tmp_path, name, save, count):
    save(tmp_path / name, CHANNELS[:, :count])
    assert len(describe(tmp_path / name, 250)["channels"]) == count
    for number in 1, 2:
        assert_array_equal(read_any(tmp_path / name, number, 250).x, CHANNELS[:, number - 1])


def test_what_was_assumed_is_said(tmp_path, caplog):
    caplog.set_level("INFO")
    for x, said in (BEATS, "400 segments of 100 samples"), (CHANNELS.T[:8], "8 channels of 2,000"):
        np.save(tmp_path / "a.npy", x)
        describe(tmp_path / "a.npy", 250)
        assert said in caplog.text


@pytest.mark.parametrize("x", [CHANNELS.T, np.random.default_rng(0).normal(size=(2000, 32))])
def test_an_ambiguous_matrix_is_asked_about_and_any_answer_is_taken(tmp_path, cli, capsys, x):
    np.save(path := tmp_path / "a.npy", x)
    assert cli("inspect", path) == 2
    assert "--segments or --recording" in capsys.readouterr().err
    assert read_any(path, segments=True).x.shape == x.shape
    for answer in {"channels": "all"}, {"channels": "all", "segments": False}:
        assert read_any(path, rate=100, **answer).x.shape == (32, 2000)
    assert read_any(path, 1, 100).x.shape == (2000,)
    Segments(x, 100.0).save(tmp_path / "ours.npz")
    assert isinstance(read_any(tmp_path / "ours.npz"), Segments)


@pytest.mark.parametrize("x", [BEATS, np.rint(1000 + 200 * BEATS)])
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.txt", np.savetxt)])
def test_an_unnamed_column_of_classes_is_the_labels(tmp_path, x, first, name, save):
    labels = np.arange(400) % 3 * 2
    save(tmp_path / name, np.c_[labels, x] if first else np.c_[x, labels])
    found = read_any(tmp_path / name)
    assert_array_equal(found.x, x)
    assert_array_equal(found.label, labels.astype(str))


@pytest.mark.parametrize("x", [np.c_[BEATS, np.zeros(400)], np.rint(5 * BEATS)])
def test_padding_and_coarse_samples_are_no_labels(tmp_path, x):
    np.savetxt(tmp_path / "a.txt", x)
    assert_array_equal(read_any(tmp_path / "a.txt").x, x)


@pytest.mark.parametrize("count", [1, 2, 32])
def test_long_lines_of_text_are_channels(tmp_path, count):
    np.savetxt(tmp_path / "a.txt", -CHANNELS.T[:count])
    assert_array_equal(read_any(tmp_path / "a.txt", count, 250).x, -CHANNELS[:, count - 1])


CLASSES = np.arange(400) % 30 + 1
NAMED = pd.DataFrame(BEATS).add_prefix("X")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npz", lambda path: np.savez(path, X=BEATS, y=CLASSES)),
        ("a.mat", lambda path: savemat(path, {"x": BEATS, "Y": 1.0 * CLASSES})),
        ("a.csv", lambda path: NAMED.assign(y=CLASSES).to_csv(path, index=False)),
        ("a.csv", lambda path: np.savetxt(path, np.c_[BEATS, CLASSES])),
        (
            "a.csv",
            lambda path: (
                pd.DataFrame(BEATS, columns=np.arange(-200, 200, 4)).assign(label=CLASSES)
            ).to_csv(path, index=False),
        ),
    ],
)
def test_labels_under_other_names_are_found(tmp_path, name, save):
    save(tmp_path / name)
    found = read_any(tmp_path / name, rate=250)
    assert_array_equal(found.x, BEATS)
    assert_array_equal(found.label, CLASSES.astype(str))


def test_a_number_for_each_record_is_not_taken_for_samples(tmp_path):
    x = np.random.default_rng(0).normal(size=(20, 128, 3))
    np.savez(path := tmp_path / "code15.npz", tracings=x, exam_id=np.arange(20))
    assert_array_equal(read_any(path).x, x.swapaxes(1, 2))
