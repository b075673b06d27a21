import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, read_any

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
