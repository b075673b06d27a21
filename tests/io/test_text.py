from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from physiosynth.errors import InputError
from physiosynth.io import read

TIME = np.arange(80) / 250
ECG = np.round(1500 * np.sin(40 * TIME), 2)
RESP = np.round(np.cos(9 * TIME), 4)
MIDNIGHT = [datetime(2024, 1, 2, 23, 59, 59, 900_000) + timedelta(seconds=t) for t in TIME]


def table(header="Time (s),ECG (mV),RESP\n", row="{t:.3f},{ecg},{resp}\n"):
    values = zip(TIME, ECG, RESP, MIDNIGHT, strict=True)
    return header + "".join(
        row.format(i=i, t=t, ms=4 * i, ecg=ecg, resp=resp, clock=clock)
        for i, (t, ecg, resp, clock) in enumerate(values)
    )


CLEAN = table()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read_text(tmp_path):
    def read_text(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **options)

    return read_text


SAME_TABLE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas between spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join(f'"{r}"\n' for r in GERMAN.splitlines()).replace(";", '","'),
    "thousands": table(row='{t:.3f},"{ecg:,.2f}",{resp}\n'),
    "typographic minus": CLEAN.replace("-", "−"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("RESP", "Дыхание").encode("cp1251"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "titles": "sep=,\nHolter export,,\nPatient,12\n2024,,\nHeart rate: 72\n\n" + CLEAN,
    "comments": "# one\n# " + CLEAN.replace("0.100,", "# lead check\n0.100,"),
    "units row": table("Time,ECG,RESP\nms,mV,\n", "{ms},{ecg},{resp}\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": table(",Time,,ECG,\n", ",{t},,{ecg},\n"),
    "row numbers": table(",time,ECG\n", "{i},{t},{ecg}\n"),
    "notes": table("note,ECG,more,t_ms\n", 'ok,{ecg},"two\nlines, one cell",{ms}\n'),
    "no header": table("", "{t:.3f} {ecg}\n"),
    "milliseconds unstated": table("time,ecg\n", "{ms},{ecg}\n"),
    "epoch": table("timestamp,ecg\n", "1700000000{ms:03d},{ecg}\n"),
    "iso timestamps": table("when,ECG\n", "{clock:%Y-%m-%dT%H:%M:%S.%f}Z,{ecg}\n"),
    "local timestamps": table("when,ECG\n", "{clock:%d/%m/%Y %I:%M:%S.%f %p},{ecg}\n"),
    "rdsamp": table("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n", "'0:{t:06.3f}',{ecg}\n"),
    "stated rate": table("Sample Rate,250 Hz\nECG,RESP\n", "{ecg},{resp}\n"),
    "stated rate above numbers": table("# fs = 0.25 kHz\n", "{ecg}\n"),
    "one column of decimal commas": table("# fs=250\nECG\n", "{ecg}\n").replace(".", ","),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_reads_the_same_however_it_is_saved(read_text, form):
    recording = read_text(SAME_TABLE[form], signal="ecg")
    assert_array_equal(recording.x, ECG)
    assert recording.rate == 250


@pytest.mark.parametrize("name", ["ECG", " ecg, ", "ECG (mV)", 1, "1", ["V5", "ecg.", "RESP"]])
def test_a_channel_is_found_by_any_spelling_its_number_or_a_list(read_text, name):
    recording = read_text(CLEAN, channel=name)
    assert (recording.channel, recording.units) == ("ECG", "mV")


def test_unnamed_columns_are_chosen_by_number(read_text):
    assert_array_equal(read_text(table("", "{ecg},{resp}\n"), channel=2, rate=250).x, RESP)


def test_decimal_commas_without_a_header_are_not_taken_for_two_columns(read_text):
    assert_array_equal(read_text(table("", "{ecg}\n").replace(".", ","), rate=250).x, ECG)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "-", "inf"])
@pytest.mark.parametrize("row", [0, 30])
def test_a_missing_cell_is_nan_in_its_place(read_text, cell, row):
    text = CLEAN.replace(f"{TIME[row]:.3f},{ECG[row]},", f"{TIME[row]:.3f},{cell},")
    assert_array_equal(read_text(text, channel="ECG").x, np.where(TIME[row] == TIME, np.nan, ECG))


def test_missing_samples_that_pandas_wrote_in_one_column_keep_their_place(read_text):
    x = np.where(np.arange(80) % 9 == 4, np.nan, ECG)
    assert_array_equal(read_text(pd.DataFrame({"ECG": x}).to_csv(index=False), rate=250).x, x)


def test_dropped_rows_become_a_gap(read_text):
    lines = CLEAN.splitlines(keepends=True)
    recording = read_text("".join(lines[:11] + lines[12:41] + lines[61:]), channel="ECG")
    expected = ECG.copy()
    expected[[10, *range(40, 60)]] = np.nan
    assert_array_equal(recording.x, expected)
    assert recording.rate == 250


@given(
    rate=st.sampled_from([25, 100, 125, 128, 250, 256, 333, 360, 500, 512, 700, 1000, 2000]),
    form=st.sampled_from(["{:.3f}", "{:.2f}", "{:.5g}", "{:.6f}"]),
    start=st.sampled_from([0, 7.3, 95]),
)
def test_rounded_times_give_the_exact_rate_and_no_gaps(tmp_path_factory, rate, form, start):
    path = tmp_path_factory.mktemp("rounded") / "table.csv"
    count = max(rate * 12, 3000) if rate < 1000 or form != "{:.2f}" else 40 * rate
    rows = (f"{form.format(start + i / rate)},{i % 7}\n" for i in range(count))
    path.write_text("time [s],x\n" + "".join(rows))
    recording = read(path)
    assert recording.rate == pytest.approx(rate, rel=1e-3)
    assert_array_equal(recording.x, np.arange(count) % 7)


def test_a_jittery_clock_makes_no_gaps(read_text):
    times = np.sort(np.arange(5000) / 250 + np.random.default_rng(0).uniform(0, 0.006, 5000))
    recording = read_text("t,x\n" + "".join(f"{t},{i % 7}\n" for i, t in enumerate(times)))
    assert (recording.rate, len(recording.x)) == (250, 5000)


REFUSED = [
    ("", {}, "empty"),
    ("time,ECG\n", {}, "no table of numbers"),
    (bytes(range(256)) * 4, {}, "not text"),
    (CLEAN, {}, r"--channel.*data\.channel=.*1 'ECG', 2 'RESP'"),
    (CLEAN, {"channel": "V5"}, "no channel 'V5'.*'ECG'"),
    (table("ECG,ECG\n", "{ecg},{resp}\n"), {"channel": "ECG"}, "more than one"),
    (table("", "{ecg}\n"), {}, r"no sampling rate.*--rate.*data\.rate="),
    (table("time,x\n", "{i},{ecg}\n"), {}, "no sampling rate"),
    (CLEAN, {"channel": 1, "rate": 360}, "250 Hz, not the 360"),
    (CLEAN, {"channel": 1, "rate": 0}, "positive"),
    (CLEAN, {"signal": "ekg"}, "unknown signal"),
    ("# fs=500\n" + CLEAN, {"channel": 1}, "title says 500"),
    (CLEAN.replace("0.100,", "0.100,about "), {"channel": 1}, "line 27 has 'about"),
    (table("a,b\n1.5,about 2\n", "{ecg},{resp}\n"), {"channel": "b"}, "line 2 has 'about"),
    (CLEAN.replace("0.100,", "0.100,7,"), {"channel": 1}, "line 27 has too many cells, 4"),
    (CLEAN.replace("0.100,", '0.100,"'), {"channel": 1}, "line 27 opens a quotation"),
    (CLEAN + "0.32,1", {"channel": 1}, "truncated"),
    (CLEAN.replace("0.100,", "0.050,"), {"channel": 1}, "backwards at sample 26"),
    (GERMAN.replace("0,100", "0.100"), {"channel": 1}, "one decimal mark"),
    ("a;b\n" + "1,234;2,345\n" * 30, {"channel": 1}, "decimals or thousands"),
    (table(row="{t},1.5,{resp}\n"), {"channel": "ECG"}, "flat"),
    (table(row="{t},,{resp}\n"), {"channel": "ECG"}, "missing"),
    ("1\n2\n3\n", {"rate": 250}, "too short"),
]


@pytest.mark.parametrize(("content", "options", "cause"), REFUSED, ids=[r[2] for r in REFUSED])
def test_bad_text_is_refused_in_one_line_with_its_cause(read_text, content, options, cause):
    with pytest.raises(InputError, match=rf"table\.csv: .*{cause}") as error:
        read_text(content, **options)
    assert "\n" not in str(error.value)


@given(st.text('0123456789,,;\t \n\n\n.-:"#eTt', max_size=120), st.integers(1, 20))
def test_any_text_is_read_or_refused_but_never_crashes(tmp_path_factory, text, repeats):
    path = tmp_path_factory.mktemp("any") / "table.csv"
    path.write_text(text * repeats)
    try:
        assert np.isfinite(read(path, 1, 250).x).any()
    except InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(("title", "first"), [("ECG (mV)", 10.5), ("Holter export", 10)])
def test_only_a_single_name_above_them_makes_doubtful_commas_decimal(read_text, title, first):
    rows = "".join(f"{10 + n % 7},5\n" for n in range(30))
    assert read_text(f"{title}\n{rows}", channel=1, rate=250).x[0] == first


@pytest.mark.parametrize(
    ("first", "name", "kept"), [("V5", "V5", 0), ("1.2.3", "1.2.3", 0), ("NaN", "", 1)]
)
def test_text_above_a_lone_column_is_its_name_and_nan_is_a_sample(read_text, first, name, kept):
    found = read_text("\n".join([first, *map(str, ECG)]), rate=250)
    assert found.channel == name
    assert_array_equal(found.x, [*[np.nan] * kept, *ECG])
