"""The scorecard sees copies, shared signal and units, and its page gives nobody away."""

import stat
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from physiosynth import InputError, Recording, Segments, score, write
from physiosynth.io.reading import annotate_synthetic
from physiosynth.metrics.copying import NearCopies
from physiosynth.report.scorecard import scorecard_page

RANDOM = np.random.default_rng(0)
NOISE = gaussian_filter1d(RANDOM.normal(size=(3, 100, 64)), 1)


def quick(*sets, **options):
    return score(*sets, controls=False, **options)


def test_copies_of_a_rare_class_are_reported_though_they_are_few():
    real, made, train = NOISE.copy()
    labels = np.array(["rare"] + ["N"] * 99)
    assert "No sign" in quick(real, made, Segments(train, None, labels)).readings["copy_rate"]
    made[:3] = train[0] + RANDOM.normal(0, 0.03, (3, 64))
    card = quick(real, made, Segments(train, None, labels))
    assert card.metrics["copy_rate"] < 0.05
    assert "of one class are near copies" in card.readings["copy_rate"]


def test_smoothed_copies_are_near_copies_and_other_real_beats_are_not(toy_beats):
    (copied,) = NearCopies(NOISE[0]).find(gaussian_filter1d(NOISE[0], 0.7))
    assert copied.share > 0.9 and copied.real_share == 0
    assert not NearCopies(toy_beats[::2]).find(toy_beats[1::2])


def test_known_units_are_converted_and_shared_segments_are_named():
    real, made = Segments(NOISE[0], units="mV"), Segments(NOISE[1], units="mV")
    card = quick(real, replace(made, x=1000 * made.x, units="µV"))
    assert card.metrics["spectral_distance"] < 1 and "share" not in card.readings["c2st_auc"]
    made = np.vstack([NOISE[1, :80], NOISE[0, :20].round(4)])
    assert "share signal" in quick(real, made).readings["c2st_auc"]


def test_recordings_are_compared_in_one_unit_without_fill_and_shared_stretches_are_named(toy_ecg):
    real = annotate_synthetic(replace(toy_ecg, x=toy_ecg.x[:21_600]), np.array([[10, 20]]))
    card = quick(real, replace(toy_ecg, x=1000 * toy_ecg.x[1234:21_600], units="uV"))
    assert len(card.real) == 25 and card.metrics["spectral_distance"] < 3
    assert "share signal" in card.readings["c2st_auc"]


def test_the_page_has_no_names_traces_or_rare_labels(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    people = np.array([f"MRN{n // 5}" for n in range(100)])
    labels = np.array(["Brugada"] * 15 + ["sinus"] * 85)  # of three people
    for name, x in zip(["Jane_Doe", "Jane_made", "other"], NOISE, strict=True):
        Segments(x, None, labels, people).save(f"{name}.npz")
    (tmp_path / "Jane_Doe.npz").chmod(0o600)
    rest, page = ("Jane_made.npz", "--no-controls", "--html=card.html"), tmp_path / "card.html"
    assert cli("score", "Jane_Doe.npz", *rest) == 0
    text = page.read_text("utf-8")
    assert text.count("<img") == 1 and "sinus" in text
    assert not any(word in text for word in ("Jane_", "Brugada"))
    assert stat.S_IMODE(page.stat().st_mode) == 0o600
    assert cli("score", "other.npz", *rest) == 2 and page.read_text("utf-8") == text
    assert cli("score", "other.npz", *rest, "--overwrite", "--real-traces") == 0
    assert page.read_text("utf-8").count("<img") == 3


def test_the_page_has_no_free_text_from_channels():
    names = "Jane Doe 1", "Jane Doe 2"
    real, made = (Segments(np.stack([x, x[::-1]], 1), channel=names) for x in NOISE[:2, :20])
    card = quick(real, made)
    assert "Jane Doe" not in scorecard_page(replace(card, notes=("Jane Doe 2: it has hum.",)))


def test_cohorts_that_share_records_are_named(tmp_path):
    for number in range(12):
        x = gaussian_filter1d(np.random.default_rng(number).normal(size=1000), 1)
        for folder in "real", "made":
            name = tmp_path / folder / f"{folder}{number}.npz"
            write(Recording(x, 100.0, "EEG", "uV"), name)
    card = quick(tmp_path / "real", tmp_path / "made")
    assert "share records" in card.readings["c2st_auc"]
    with pytest.raises(InputError, match="keep them apart"):
        quick(tmp_path / "real", tmp_path / "made", tmp_path / "made")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Segments(np.broadcast_to(1.0, (10**9, 64))), {}, "2,000,000 or fewer"),
        (Segments(np.ones((12, 513, 8))), {}, "512 or fewer"),
        (Segments(NOISE.reshape(300, 64), None, np.arange(300)), {}, "300 classes"),
        (Recording(NOISE.ravel(), 100.0), {"window": 1e300}, "cut them to 100,000"),
    ],
)
def test_a_size_past_its_limit_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        quick(data, data, **options)
