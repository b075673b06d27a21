import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose
from omegaconf import OmegaConf
from pyedflib import highlevel
from scipy.signal import welch

from physiosynth.errors import InputError

ENTRIES = sorted((Path(__file__).parents[2] / "conf/data").glob("*.yaml"))
X = np.random.default_rng(0).uniform(-1, 1, (1000, 2))


def marks(recording):
    return list(zip(recording.mark_times, recording.mark_labels, strict=True))


def write_edf(path, label, seconds, start=datetime(2016, 1, 1, 23, 59, 0)):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [highlevel.make_signal_header(label, sample_frequency=2)]
    header = highlevel.make_header(startdate=start)
    highlevel.write_edf(str(path), [np.resize(X, 2 * seconds)], signals, header)


@pytest.mark.parametrize("path", ENTRIES, ids=lambda path: path.stem)
def test_every_entry_starts_with_a_description_and_repeats_no_record(path):
    assert path.read_text().startswith("# ")
    records = OmegaConf.load(path).get("records", [])
    assert len(set(records)) == len(records)


@pytest.mark.parametrize(
    ("entry", "slug", "record", "leads", "annotator", "lead"),
    [
        ("fantasia", "fantasia", "f1o02", ["RESP", "ECG"], "ecg", 1),
        ("mitdb", "mitdb", 114, ["V5", "MLII"], "atr", 1),
        ("mitdb", "mitdb", 102, ["V5", "V2"], "atr", 0),
        ("ahadb", "ahadb", "0001", ["ECG0", "ECG1"], "atr", 0),
        ("apnea_ecg", "apnea-ecg", "a01", ["ECG", "other"], "qrs", 0),
        ("chfdb", "chfdb", "chf01", ["ECG1", "ECG2"], "ecg", 0),
    ],
)
def test_wfdb_entries_read_records_written_in_their_layout(
    from_catalogue, tmp_path, entry, slug, record, leads, annotator, lead
):
    folder = tmp_path / slug / "1.0.0"
    folder.mkdir(parents=True)
    wfdb.wrsamp(str(record), 250, ["mV"] * 2, leads, X, fmt=["212"] * 2, write_dir=str(folder))
    wfdb.wrann(str(record), annotator, np.array([500]), ["V"], write_dir=str(folder))
    [found] = from_catalogue(entry, "ecg", tmp_path, records=[record])
    assert (found.name, len(found.files)) == (str(record), 3)
    assert_allclose(found.read().x, X[:, lead], atol=1e-3)
    assert marks(found.read()) == [(2, "V")]


@pytest.mark.parametrize(
    ("signal", "overrides", "cause"),
    [
        ("emg", {}, "no emg channel"),
        ("ecg", {"records": []}, "no records"),
        ("ecg", {"records": ["../100"]}, "has a folder"),
        ("ecg", {"files": ["../{record}.hea"]}, "not a path inside"),
        ("ecg", {"files": ["{name}.hea"]}, "data.files"),
        ("ecg", {"marks": "spindles"}, "data.marks"),
    ],
)
def test_wrong_settings_are_explained(from_catalogue, tmp_path, signal, overrides, cause):
    with pytest.raises(InputError, match=cause):
        from_catalogue("mitdb", signal, tmp_path, **overrides)


@pytest.mark.parametrize(
    ("name", "start", "end", "expected"),
    [
        ("PN06-1.edf", "23.59.50", "00:00:20", [(50, "seizure"), (80, "no seizure")]),
        (
            "PNO6-.edf",
            "2 3.59.50 (ONSET)",
            "00.00:20 or 00.00.10",
            [(50, "seizure"), (80, "no seizure")],
        ),
        ("PN06.edf", "23.59.50", "01.00.20", [(50, "")]),
        ("PN06-1.edf", "unknown", "00.00.20", None),
    ],
)
def test_siena_seizures_survive_midnight_and_typos(
    from_catalogue, tmp_path, name, start, end, expected
):
    folder = tmp_path / "siena-scalp-eeg/1.0.0/PN06"
    write_edf(folder / "PN06-1.edf", "EEG FP1", 200)
    (folder / "Seizures-list-PN06.txt").write_text(
        f"Seizure n 1\nFile name: {name}\nRegistration start time: 23.59.00\n"
        f"Registration end time: 00.02.20\nSeizure start time: {start}\nSeizure end time: {end}\n\n"
        "Seizure n 2\nFile name: PN06-10.edf\nStart time: 00.01.00\nEnd time: 00.01.30\n"
    )
    [record] = from_catalogue("siena", "eeg", tmp_path, records="PN06-1")
    assert marks(record.read()) == ([(0, "no seizure"), *expected] if expected else [(0, "")])


def test_a_real_seizure_list_gives_hand_worked_times(from_catalogue, tmp_path, real_data):
    folder = tmp_path / "siena-scalp-eeg/1.0.0/PN01"
    write_edf(folder / "PN01-1.edf", "EEG Fp1", 48537, datetime(2016, 1, 1, 19, 0, 44))
    shutil.copy(
        real_data / "catalogue/siena-Seizures-list-PN01.txt", folder / "Seizures-list-PN01.txt"
    )
    [record] = from_catalogue("siena", "eeg", tmp_path, records="PN01-1")
    assert list(record.read().mark_times) == [0, 10218, 10272, 46353, 46427]


def test_a_real_hypnogram_gives_stages_and_an_unlabelled_end(from_catalogue, tmp_path, real_data):
    inside = "sleep-edfx/1.0.0/sleep-telemetry"
    write_edf(tmp_path / inside / "ST7011J0-PSG.edf", "EMG submental", 33000)
    shutil.copy(real_data / "physionet" / inside / "ST7011JP-Hypnogram.edf", tmp_path / inside)
    [record] = from_catalogue("sleep_edf", "emg", tmp_path, records="ST7011JP")
    stages = marks(record.read())
    assert stages[:2] + stages[-2:] == [(0, "W"), (1560, "1"), (31500, "W"), (32760, "")]


def test_closed_eyes_show_more_alpha(from_catalogue, real_data):
    alpha = {}
    for record in from_catalogue(
        "eegmmidb", "eeg", real_data / "physionet", records=["S001R01", "S001R02"]
    ):
        recording = record.read()
        hertz, power = welch(recording.x, recording.rate)
        alpha[recording.mark_labels.item()] = power[(hertz > 8) & (hertz < 13)].sum()
    assert alpha["eyes closed"] > 3 * alpha["eyes open"]


@pytest.mark.parametrize(
    ("entry", "signal", "record", "rate", "length", "first_mark"),
    [
        ("mitdb", "ecg", 100, 360, 650_000, [(18 / 360, "+")]),
        ("bidmc", "ppg", "bidmc_01", 125, 60_001, [(188 / 125, "breath")]),
        ("emgdb", "emg", "emg_healthy", 4000, 50_860, []),
        ("nstdb", "ecg", "em", 360, 650_000, []),
    ],
)
def test_real_records_have_their_rate_length_and_marks(
    from_catalogue, real_data, entry, signal, record, rate, length, first_mark
):
    recording = from_catalogue(entry, signal, real_data / "physionet", records=record)[0].read()
    assert (recording.rate, len(recording.x), marks(recording)[:1]) == (rate, length, first_mark)


@pytest.mark.parametrize(("annotator", "low", "high"), [("qrs", 0.7, 1.2), ("apn", 59, 61)])
def test_real_apnea_annotations_are_beats_or_minutes(
    from_catalogue, tmp_path, real_data, annotator, low, high
):
    folder = tmp_path / "apnea-ecg/1.0.0"
    shutil.copytree(real_data / "physionet/apnea-ecg/1.0.0", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    np.resize((200 * X).astype("<i2"), 2_957_000).tofile(folder / "a01.dat")
    [record] = from_catalogue("apnea_ecg", "ecg", tmp_path, records="a01", annotator=annotator)
    assert low < np.median(np.diff(record.read().mark_times)) < high
