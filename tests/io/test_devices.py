"""Exports in the layouts of devices. The files are made here, from a known signal."""

import json
import logging
import sys
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow.csv
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from physiosynth import InputError, read
from physiosynth.io import describe, read_channels

N = 600
A, B = np.round(100 * np.sin(np.arange(N) / 9), 3), np.round(np.cos(np.arange(N) / 20), 4)
NOON = datetime(2020, 1, 1, 12)


def rows(form, count=N):
    return "".join(form(i) + "\n" for i in range(count))


def stamp(seconds):
    return (NOON + timedelta(seconds=seconds)).isoformat(" ", "milliseconds")


def arrival(i, size=12, rate=256):
    """When row i arrives, if packets are late by up to 20 ms and unpacked in 0.5 ms a row."""
    return i // size * size / rate + 0.02 * (i // size * 0.618 % 1) + i % size * 0.0005


LABCHART = "Interval=\t0.01 s\nTimeFormat=\tStartOfBlock\nChannelTitle=\tFlow\tEMG\n"
LABCHART += "Range=\t5 V\t1 V\nUnitName=\tL/s\t*\nTopValue=\t148.5\t20\n"
COLUMNS = {"sampling rate": 100, "column": ["nSeq", "A2", "A3"], "sync interval": 2}

# The text, and each channel's name, units and rate. The first channel is A, and any second is B.
DEVICES = {
    "Empatica": ("1577880000.00\n64.000000\n" + rows(lambda i: f"{A[i]}"), [("", "", 64)]),
    "Empatica, two axes": (
        "1577880000.0, 1577880000.0\n32.0, 32.0\n" + rows(lambda i: f"{A[i]},{B[i]}"),
        [("", "", 32)] * 2,
    ),
    "BIOPAC": (
        "a.acq\n0.5 msec/sample\n2 channels\nECG\nmV\nPulse, left\nVolts\nmin\tCH1\tCH9\n"
        + f"\t{N}\t{N}\n"
        + rows(lambda i: f"{i / 120_000:.6G}\t{A[i]}\t{B[i]}"),
        [("ECG", "mV", 2000), ("Pulse, left", "Volts", 2000)],
    ),
    "BIOPAC without times": (
        f"a.acq\n5 msec/sample\n2 channels\nECG\nmV\nPPG\nV\nCH1,CH2,\n{N},{N},\n"
        + rows(lambda i: f"{A[i]},{B[i]},"),
        [("ECG", "mV", 200), ("PPG", "V", 200)],
    ),
    "OpenBCI": (
        "%Sample Rate = 250.0 Hz\n"
        + rows(lambda i: f"{i % 256}, {A[i]}, {B[i]}, {stamp(arrival(i, 3, 250))[11:]}"),
        [("", "", 250)] * 2,
    ),
    "OpenBCI, with names and two clocks": (
        "%Sample Rate = 250 Hz\nSample Index, EXG 0, EXG 1, Timestamp, Timestamp (Formatted)\n"
        + rows(
            lambda i: (
                f"{i % 256}.0, {A[i]}, {B[i]}, {1.6e9 + arrival(i, 120, 250):.4f}, "
                + stamp(arrival(i, 120, 250))
            )
        ),
        [("EXG 0", "", 250), ("EXG 1", "", 250)],
    ),
    "OpenSignals": (
        f"# OpenSignals\n# {json.dumps({'00:01': COLUMNS})}\n# EndOfHeader\n"
        + rows(lambda i: f"{i % 16}\t{A[i]}\t{B[i]}\t"),
        [("A2", "", 100), ("A3", "", 100)],
    ),
    "Polar": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
        + rows(
            lambda i: (
                f"{stamp(arrival(i, 73, 130))};{6 * 10**17 + i * 10**8 // 13};{i / 0.13};{A[i]}"
            )
        ),
        [("ecg", "uV", 130)],
    ),
    "Apple Watch": (
        'Name\nDate of Birth,"Jan 1, 2000"\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,uV\n\n'
        + rows(lambda i: f"{A[i]}"),
        [("Lead I", "uV", 512)],
    ),
    "Apple Watch in German": (
        'Name,\nVersion,1.90\nMessrate,"511,5 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV\n\n'
        + rows(lambda i: f"{A[i]}".replace(".", ",")),
        [("Ableitung I", "μV", 511.5)],
    ),
    "Apple Watch in Finnish, with quotes": (
        "Nimi,\nNäytteenottotaajuus,512 hertsiä\n\nKytkentä,Kytkentä I\nYksikkö,µV\n\n"
        + rows(lambda i: f'"{A[i]}"'.replace(".", ",")),
        [("Kytkentä I", "μV", 512)],
    ),
    "Shimmer": (
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_PPG\tS_GSR\t\nms\tno_units\tkOhms\t\n'
        + rows(lambda i: f"{1.57788e12 + i / 0.512:.16E}\t{A[i]}\t{B[i]}\t"),
        [("S_PPG", "", 512), ("S_GSR", "kOhms", 512)],
    ),
    "Delsys Discover": (
        "Application:, Trigno\nEMG (mV), ACC (G), VO2 (L)\n2148.1481 Hz, 74.0741 Hz, -1 Hz\n"
        + "0.00046 s, 0.0135 s, \n"
        + rows(lambda i: f"{A[i]}, {B[i] if i < 20 else ''}, "),
        [("EMG", "mV", 2148.1481), ("ACC", "G", 74.0741)],
    ),
    "Delsys EMGworks": (
        'X[s],"1: EMG",X[s],"1: ACC"\n'
        + rows(lambda i: f"{i / 2000},{A[i]}," + (f"{i / 125},{B[i]}" if i < 40 else ",")),
        [("1: EMG", "", 2000), ("1: ACC", "", 125)],
    ),
    "a time column after each channel": (
        "1: EMG,t,ACC,t\n"
        + rows(lambda i: f"{A[i]},{i / 2000}," + (f"{B[i]},{i / 125}" if i < 40 else ",")),
        [("1: EMG", "", 2000), ("ACC", "", 125)],
    ),
    "a row of units with dashes": (
        "time (s),ECG (mV)\n-,-\n" + rows(lambda i: f"{i / 250},{A[i]}"),
        [("ECG", "mV", 250)],
    ),
    "LabChart": (
        LABCHART + rows(lambda i: f"{i / 100}\t{A[i]}\t{B[i]}" + "\t#* IN " * (i % 250 == 190)),
        [("Flow", "L/s", 100), ("EMG", "", 100)],
    ),
    "LabChart, two blocks": (
        rows(lambda i: LABCHART * (i % 300 == 0) + f"{i % 300 / 100}\t{A[i]}\t{B[i]}"),
        [("Flow", "L/s", 100), ("EMG", "", 100)],
    ),
    "Mind Monitor": (
        f"TimeStamp,RAW_TP9,RAW_AF7,Elements\n{stamp(-0.2)},,,/connected\n"
        + rows(
            lambda i: (
                f"{stamp(arrival(i))},{A[i]},{B[i]}"
                + f"\n{stamp(arrival(i))},,,/blink" * (i % 240 == 23)
            )
        ),
        [("RAW_TP9", "", 256), ("RAW_AF7", "", 256)],
    ),
    "French": (
        "Fréquence d'échantillonnage : 200 Hz\nÉchantillon;ECG (mV);Souffle\n"
        + rows(lambda i: f"{i + 1};{A[i]};{B[i]}".replace(".", ",")),
        [("ECG", "mV", 200), ("Souffle", "", 200)],
    ),
    "Russian": ("Время (мс),ЭКГ\n" + rows(lambda i: f"{2 * i},{A[i]}"), [("ЭКГ", "", 500)]),
    "a last column of labels": (
        "t,ECG,class\n" + rows(lambda i: f"{i / 250},{A[i]},{i // 200}"),
        [("ECG", "", 250)],
    ),
    "a header on every page": (
        rows(lambda i: "time,ECG\n" * (i % 50 == 0) + f"{i / 250},{A[i]}"),
        [("ECG", "", 250)],
    ),
}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="export.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return saved


@pytest.mark.parametrize("device", DEVICES)
def test_a_devices_export_gives_its_channels_and_nothing_else(saved, device):
    text, expected = DEVICES[device]
    channels = read_channels(saved(text))
    assert [(each.channel, each.units, each.rate) for each in channels] == expected
    assert_array_equal(channels[0].x, A)
    for second in channels[1:]:
        assert_array_equal(second.x, B[: len(second.x)])
        assert second.seconds == pytest.approx(channels[0].seconds, rel=0.1)


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ("LabChart", [(1.9, "IN"), (4.4, "IN")]),
        ("LabChart, two blocks", [(3, "joined here")]),
        ("a last column of labels", [(0, "0"), (0.8, "1"), (1.6, "2")]),
        ("a header on every page", []),
    ],
)
def test_comments_labels_and_joins_become_annotations(saved, device, expected):
    assert [each[:2] for each in read(saved(DEVICES[device][0]), 1).annotations] == expected


def test_blocks_of_different_channels_are_refused(saved):
    head, _, tail = DEVICES["LabChart, two blocks"][0].rpartition("Flow")
    with pytest.raises(InputError, match="block with another 'ChannelTitle='"):
        read(saved(f"{head}Pressure{tail}"), 1)


def timed(times, x=A):
    return "time (s),ECG\n" + "".join(f"{t:.4f},{a}\n" for t, a in zip(times, x, strict=True))


@pytest.mark.parametrize("size", [2, 5, 12, 73])
@pytest.mark.parametrize("rate", [None, 250])
def test_bursts_make_no_gaps_and_a_given_rate_overrules_them(saved, size, rate):
    times = np.maximum.accumulate([arrival(i, size) for i in range(10 * N)])
    found = read(saved(timed(times, np.tile(A, 10))), rate=rate)
    assert_array_equal(found.x, np.tile(A, 10))
    assert found.rate == (rate or 256)


def test_a_pause_between_bursts_is_a_gap_unless_the_rows_catch_up(saved):
    times = np.array([arrival(i) for i in range(N)])
    lost = read(saved(timed(times + 2 * (np.arange(N) >= 240))), rate=256).x
    assert np.isnan(lost).sum() == pytest.approx(512, abs=12)
    assert_array_equal(lost[:240], A[:240])
    steady = np.arange(3000) / 250
    stalled = np.where((steady > 4) & (steady < 4.1), 4.1 + steady / 1e4 - 4e-4, steady)
    assert_array_equal(read(saved(timed(stalled, np.tile(A, 5)))).x, np.tile(A, 5))


def test_a_jump_of_weeks_is_named_and_takes_no_memory(saved, caplog):
    path = saved(timed(np.arange(N) / 250 + 1.9e6 * (np.arange(N) >= 250)))
    tracemalloc.start()
    found = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(found.x, A)
    assert peak < 5e6 and "jumps by 1,900,000 s at sample 251" in caplog.text


def test_inspect_passes_over_a_wide_table_once(saved, monkeypatch):
    names = ",".join(f"E{n}" for n in range(40))
    path = saved(f"time,{names}\n" + rows(lambda i: f"{i / 250}" + f",{A[i]}" * 40))
    passes, parse = [], pyarrow.csv.read_csv
    monkeypatch.setattr(pyarrow.csv, "read_csv", lambda *a: passes.append(a) or parse(*a))
    assert (len(describe(path)["channels"]), len(passes)) == (40, 1)


TABLE = pd.DataFrame({"time (s)": np.arange(N) / 250, "ECG (mV)": A, "RESP": B})
STAMPED = TABLE.iloc[:, 1:].set_axis(pd.date_range(NOON, periods=N, freq="4ms"))
GAP = np.where(np.arange(N) % 100 == 7, np.nan, A)


def workbook(path):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"Patient": ["none"]}).to_excel(writer, sheet_name="About")
        TABLE.to_excel(writer, sheet_name="Samples", index=False, startrow=2)


@pytest.mark.parametrize(
    ("name", "save", "x"),
    [
        ("a.parquet", TABLE.to_parquet, A),
        ("a.parquet", STAMPED.to_parquet, A),
        ("a.parquet", TABLE.assign(**{"ECG (mV)": GAP}).to_parquet, GAP),
        ("a.xlsx", TABLE.assign(**{"ECG (mV)": GAP}).to_excel, GAP),
        ("a.xlsx", STAMPED.to_excel, A),
        ("a.xlsx", workbook, A),
        ("a.mat", lambda p: savemat(p, {"rec": {"ecg": A, "resp": B, "info": {"Fs": 250}}}), A),
        ("a.mat", lambda p: savemat(p, {"ECG": A, "resp": B, "t": np.arange(N) / 250}), A),
        (
            "a.mat",
            lambda p: savemat(
                p, {"data": np.c_[A, B], "labels": np.array(["ECG", "RESP"], object), "srate": 250}
            ),
            A,
        ),
    ],
)
def test_workbooks_parquet_and_matlab_structs_are_read(tmp_path, name, save, x):
    save(tmp_path / name)
    found = read(tmp_path / name, channels="all")
    assert ([name.upper() for name in found.channels], found.rate) == (["ECG", "RESP"], 250)
    assert_array_equal(found.x, [x, B])


@pytest.fixture
def brainvision(saved, tmp_path):
    np.rint(np.c_[2 * A, 100 * B]).astype("<i2").tofile(tmp_path / "a.eeg")
    saved(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "[Marker Infos]\nMk1=Stimulus,S  1,501,1,0\n",
        "a.vmrk",
    )
    return saved(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=2\nSamplingInterval=1000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=Cz,,0.5,µV\nCh2=Oz,,0.5,µV\n",
        "a.vhdr",
    )


def test_brainvision_fif_and_eeglab_come_in_microvolts(brainvision, tmp_path):
    import mne

    x = np.rint([2 * A, 100 * B]) / 2
    mne.io.read_raw(brainvision, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    places = np.array([("Cz",), ("Oz",)], [("labels", object)])
    events = np.array(
        [("Stimulus/S  1", 501.0, 1.0)], [(k, object) for k in ("type", "latency", "duration")]
    )
    sizes = {"nbchan": 2, "pnts": N, "trials": 1, "srate": 1000.0, "xmin": 0}
    savemat(tmp_path / "a.set", {"data": x, "chanlocs": places, "event": events, **sizes})
    for name in "a.vhdr", "a.eeg", "a_raw.fif", "a.set":
        found = read(tmp_path / name, channels="Cz,Oz")
        assert_allclose(found.x, x, atol=1e-4)
        assert (found.rate, found.units) == (1000, ("µV", "µV"))
        assert [each[:2] for each in found.annotations] == [(0.5, "Stimulus/S  1")]


def test_without_mne_the_error_says_how_to_get_it(brainvision, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(InputError, match=r"BrainVision.*pip install mne"):
        read(brainvision, 1)


@pytest.mark.parametrize(
    ("name", "start", "named"),
    [
        ("a.dcm", bytes(128) + b"DICM", "DICOM"),
        ("a.h5", b"\x89HDF\r\n", "HDF5"),
        ("a.xml", b'<?xml version="1.0"?>\n<a>\n' + b"1 2\n" * 40, "XML"),
        ("a.json", b"[\n" + b"1,\n2,\n" * 40, "JSON"),
        ("a.acq", b"\0\0-\0", "AcqKnowledge"),
        ("a.csv.gz", b"\x1f\x8b\x08", "gzip"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old Excel"),
        ("a.xlsx", b"PK\3\4", "workbook is damaged"),
        ("a.parquet", b"PAR1\0\0", "Parquet file is damaged"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(tmp_path, name, start, named):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(InputError, match=named):
        read(tmp_path / name, 1, 250)


PIECES = [*'0123456789,,;\t \n\n.-:"#=%', "e9", "e308", "NaN", "inf", "Hz", "time", "\0", "\r", "٣"]


def mutated(rng):
    """A device's export, cut short and with a few pieces of it changed, moved or repeated."""
    text = list(DEVICES.values())[rng.integers(len(DEVICES))][0]
    text = text[: text.rindex("\n", 0, rng.choice([500, 2000, 6000])) + 1]
    for _ in range(rng.geometric(0.4)):
        reach = rng.choice([min(150, len(text)), len(text)]) + 1
        at, other, size = rng.integers(reach), rng.integers(reach), rng.geometric(0.15) - 1
        piece = rng.choice(PIECES) * int(rng.choice([0, 1, 1, 1, 12]))
        if rng.random() < 0.15:
            text = text.replace(rng.choice(PIECES), piece[:5])
        else:
            new = text[other : other + 4 * size] if rng.random() < 0.3 else piece
            text = text[:at] + new + text[at + size * rng.integers(2) :]
    return text


def fuzz(path, seeds):
    """Count the mutations that are read. Any error but `InputError` ends the test."""
    count = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        path.write_text(mutated(rng), "utf-8")
        rate, segments = [None, 250][seed % 2], [None, None, None, True, False][seed % 5]
        try:
            parts = read_channels(path, rate=rate, segments=segments)
        except InputError as error:
            assert "\n" not in str(error), seed
        else:
            assert sum(part.x.size for part in parts) < 3e6, seed
            count += 1
    return count


def test_a_damaged_export_is_read_or_refused_and_nothing_else(tmp_path, caplog):
    caplog.set_level(logging.ERROR)
    assert 40 < fuzz(tmp_path / "a.txt", range(400)) < 360


def test_a_damaged_clock_is_not_replaced_by_another_channels(saved):
    text = "X[s],EMG,X[s],ACC\n" + rows(lambda i: f"{i / 2000} s,{A[i]},{i / 125},{B[i]}")
    with pytest.raises(InputError, match=r"line 2 has '0\.0 s'"):
        read(saved(text), "EMG")


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("Période d'échantillonnage : 4 ms", 250),
        ("Resolución de muestreo: 16 bits\nFrecuencia de muestreo: 250 Hz", 250),
        ("Fréquence d'échantillonnage : 1\u202f000 Hz", 1000),
        ("Sample rate: 2 kS/s", 2000),
        ("FS range: 5 mV\nSampling rate: 250 Hz", 250),
        ("Tiempo de muestreo: 60 s", None),
    ],
)
def test_only_a_rate_or_an_interval_gives_the_rate(saved, title, rate):
    path = saved(f"{title}\nECG\n" + rows(lambda i: f"{A[i]}"))
    assert read(path, rate=None if rate else 99).rate == (rate or 99)


@pytest.mark.parametrize(
    ("title", "seconds"),
    [
        ("Tiempo (minutos)", 60),
        ("Time (h)", 3600),
        ("Temps (millisecondes)", 1e-3),
        ("Zeit (Mikrosekunden)", 1e-6),
        ("Time[ms]_rel", 1e-3),
        ("Time (fortnights)", None),
    ],
)
def test_a_stated_unit_of_time_is_understood_or_asked_about(saved, title, seconds):
    path = saved(f"{title},ECG\n" + rows(lambda i: f"{i / 10},{A[i]}"))
    if seconds:
        assert read(path).rate == pytest.approx(10 / seconds)
    else:
        with pytest.raises(InputError, match="no sampling rate"):
            read(path)


@pytest.mark.parametrize("kept", [lambda k: k % 500 < 200, lambda k: k % 50 != 48])
def test_regular_gaps_in_an_exact_clock_are_no_bursts(saved, kept):
    samples, x = np.arange(5100), np.resize(A, 5100)
    found = read(saved(timed(samples[kept(samples)] / 250, x[kept(samples)])))
    assert found.rate == 250
    assert_array_equal(found.x, np.where(kept(samples), x, np.nan))


@pytest.mark.parametrize(
    "clock",
    [
        lambda k: k // 500 * 2 + k % 500 / 1e4,  # packets of 2 s
        lambda k: k / 250 + 0.003 * np.sin(k * 2.5),  # steps back
    ],
)
def test_long_bursts_and_steps_back_yield_to_the_rate(saved, clock):
    x = np.resize(A, 5000)
    assert_array_equal(read(saved(timed(clock(np.arange(5000)), x)), rate=250).x, x)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda i: f"{i},{i / 250},{A[i]}"),
        ("", lambda i: f"{A[i]},{i / 250}"),
        ("packet,ch1", lambda i: f"{i // 12},{A[i]}"),
        ("counter,ch1", lambda i: f"{2 * i % 256},{A[i]}"),
        ("Frame,Sub Frame,EMG", lambda i: f"{i // 10},{i % 10},{A[i]}"),
        ("Tiempo (s),Muestra,ECG", lambda i: f"{i / 250},{i},{A[i]}"),
        ("sec,nsec,ecg", lambda i: f"{i // 250},{i % 250 * 4_000_000},{A[i]}"),
        ("time (ms),ecg", lambda i: f"{(65_000 + 4 * i) % 2**16},{A[i]}"),
        ("t,target", lambda i: f"{i / 250},{A[i]}"),
        ("Samples,600\nX_Value,EMG,Comment", lambda i: f"{i / 250},{A[i]}"),
    ],
)
def test_clocks_and_counters_are_never_channels(saved, header, row):
    assert_array_equal(read(saved(f"{header}\n{rows(row)}"), rate=250).x, A)


@pytest.mark.parametrize("header", ["0,1", "1,2", "250,250", "0"])
def test_a_header_of_numbers_is_no_sample(saved, header):
    text = rows(lambda i: f"{B[i] + 7:.4f}" + f",{B[i] - 9:.4f}" * ("," in header))
    assert_allclose(read_channels(saved(f"{header}\n{text}"), rate=250)[0].x, B + 7)


@pytest.mark.parametrize("x", [A, np.r_[1000, 64, A], np.r_[1, B]])
def test_a_first_sample_that_could_be_a_header_stays(saved, x):
    for form in "{:g}", "{:.6f}":
        assert_allclose(read(saved("\n".join(map(form.format, x))), 1, 250).x, x)


def test_channels_that_take_turns_in_one_column_are_refused(saved):
    text = "time,channel,value\n" + rows(lambda i: f"{i // 2 / 250},{'I' * (1 + i % 2)},{A[i]}")
    with pytest.raises(InputError, match="pivot"):
        read(saved(text))


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"x": np.arange(N) / 250, "y": A}, ["y"]),
        ({"ecg": A, "x": B, "y": -B, "fs": 250}, ["ecg", "x", "y"]),
        ({"timestamp_us": np.arange(N) * 4000, "counter": np.arange(N), "ecg": A}, ["ecg"]),
        ({"a": {"v": A, "fs": 250}, "b": {"v": B, "fs": 25}}, ["a.v", "b.v"]),
        ({"data": np.c_[A, B], "isi": 4, "isi_units": "ms"}, ["", ""]),
    ],
)
def test_matlab_variables_are_told_apart(tmp_path, variables, names):
    savemat(tmp_path / "a.mat", variables)
    found = read_channels(tmp_path / "a.mat")
    assert ([each.channel for each in found], found[0].rate) == (names, 250)
    assert_array_equal(found[0].x, A)
