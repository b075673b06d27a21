"""Write a recording or segments in the format that the file's ending names.

Only the samples, rate, channel name and units are written, so nothing of a patient's header is.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import _wfdb
from physiosynth.io._mark import CONVERTED, SYNTHETIC, has_mark
from physiosynth.io.atomic import atomic
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments
from physiosynth.io.tables import write_csv

_WFDB = (".hea", ".dat")
_EDF_RECORD_SAMPLES = 30_720  # the standard's 61,440 bytes


def targets(path: Path, segments: bool = False) -> list[Path]:
    """The files that writing to `path` makes. A name that will not do is refused."""
    endings = (".npz", ".csv") if segments else (".edf", *_WFDB, ".csv", ".npz")
    if path.suffix.lower() not in endings or path.is_dir():
        what = "segments" if segments else "a recording"
        raise InputError(f"{path} cannot hold {what}; end the name with {', '.join(endings)}")
    if path.suffix.lower() not in _WFDB:
        return [path]
    if not re.fullmatch(r"[-\w]+\.(hea|dat)", path.name, re.ASCII):
        raise InputError(f"{path.name} is no WFDB name; use letters, digits, - and _, then .hea")
    files = [path.with_suffix(ending) for ending in _WFDB]
    # The name stands for two files, and the user named only one of them.
    for file in files:
        if file.exists() and not (has_mark(file) or has_mark(file, CONVERTED)):
            raise InputError(f"{file} exists and was not written here; choose another output name")
    return files


def spare_inputs(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse an output that is an input, or one of the files of an input's WFDB record."""
    headers = {path: _wfdb.find_header(path) for path in inputs}
    files = [
        f for path, found in headers.items() for f in (_wfdb.files(found) if found else [path])
    ]
    for output in outputs:
        if output.exists() and any(file.exists() and output.samefile(file) for file in files):
            raise InputError(f"{output} is an input; choose another output name")


def write(content: Recording | Segments, path: str | Path) -> None:
    """Write `.edf`, `.hea` (WFDB), `.csv` or `.npz`; for segments, the last two."""
    files = targets(Path(path).expanduser(), isinstance(content, Segments))
    ending = files[0].suffix.lower()
    if ending == ".npz":
        content.save(files[0])
    elif isinstance(content, Segments) or ending == ".csv":
        _write_table(content, files[0])
    elif ending == ".edf":
        _write_edf(content, files[0])
    else:
        _write_wfdb(content, *files)


def _write_table(content: Recording | Segments, path: Path) -> None:
    import pandas as pd

    if isinstance(content, Segments):
        tags = {"label": content.label, "subject": content.subject}
        table = pd.DataFrame({name: tag for name, tag in tags.items() if tag is not None})
        table = pd.concat([table, pd.DataFrame(content.x).add_prefix("x")], axis=1)
    else:
        title = " ".join((content.channel or "signal").split())
        title += f" ({content.units})" if content.units else ""
        time = np.round(np.arange(len(content.x)) / content.rate, 7)
        x = content.x.astype(np.float32) if content.synthetic else content.x
        table = pd.DataFrame({"time (s)": time, title: x})
    if content.synthetic:
        # At the end of the header, the mark troubles no reader, whether or not it knows comments.
        table.columns = pd.Index([*table.columns[:-1], f"{table.columns[-1]} # {SYNTHETIC}"])
    write_csv(table, path, missing="NaN")  # empty rows at the end would read as padding


def _ascii(text: str) -> str:
    text = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "Ohm")
    return " ".join(re.sub(r"[^ -~]", "", " ".join(text.split())).split())


def _edf_record(samples: int, rate: float, may_trim: bool) -> tuple[int, float]:
    """The samples and seconds of one data record: near 1 s, and exact in the header's 8 places."""
    sizes = np.arange(1, min(samples, _EDF_RECORD_SAMPLES) + 1)
    seconds = np.round(sizes / rate, 6)
    error = np.abs(seconds * rate / sizes - 1)
    spare = samples % sizes
    usable = ((spare == 0) | may_trim) & (seconds >= 0.001) & (seconds < 10) & (error < 1e-6)
    if not usable.any():
        raise InputError(
            f"EDF needs whole data records, and {samples:,} samples at {rate:g} Hz make none; "
            "write .hea, .csv or .npz"
        )
    cost = np.abs(np.log(sizes / rate)) + 100 * (error > 1e-12) + 1000 * spare
    ranked = np.flatnonzero(usable)[cost[usable].argsort(kind="stable")]
    records = [(int(sizes[i]), float(seconds[i])) for i in ranked]
    return next((each for each in records if _divides(samples, *each)), records[0])


def _divides(samples: int, size: int, seconds: float) -> bool:
    """edfio's own test, which rounding makes some whole numbers of records fail."""
    duration = round(samples // size * size / (size / seconds), 12)
    return (duration / seconds).is_integer() or not Decimal(str(duration)) % Decimal(str(seconds))


def _write_edf(recording: Recording, path: Path) -> None:
    import edfio

    if missing := np.count_nonzero(np.isnan(recording.x)):
        raise InputError(
            f"EDF cannot mark the {missing:,} missing samples; write .hea, .csv or .npz"
        )
    size, seconds = _edf_record(len(recording.x), recording.rate, may_trim=recording.synthetic)
    try:
        signal = edfio.EdfSignal(
            np.asarray(recording.x[: len(recording.x) // size * size], float),
            size / seconds,
            label=_ascii(recording.channel)[:16] or "signal",
            physical_dimension=_ascii(recording.units)[:8],
        )
        about = edfio.Recording(additional=(SYNTHETIC,) if recording.synthetic else ())
        edf = edfio.Edf([signal], recording=about, data_record_duration=seconds)
    except ValueError as error:
        raise InputError(f"EDF cannot hold it ({error}); write .hea, .csv or .npz") from error
    with atomic(path) as scratch:
        edf.write(scratch)


def _wfdb_calibration(x: np.ndarray) -> tuple[float, int]:
    """A gain and a baseline that leave a few of the 16-bit levels spare at both ends.

    wfdb-python's own can round the highest sample out of range, or the lowest to "missing".
    """
    low, high = (float(x.min()), float(x.max())) if x.size else (0.0, 0.0)
    middle = (low + high) / 2
    step = max((high - low) / 65_530, abs(middle) / 2e9) or 1.0  # a baseline has 32 bits
    return 1 / step, -round(middle / step)


def _write_wfdb(recording: Recording, header: Path, samples: Path) -> None:
    import wfdb

    x = np.where(np.isfinite(recording.x), recording.x, np.nan).astype(float)
    gain, baseline = _wfdb_calibration(x[np.isfinite(x)])
    with atomic(header) as scratch:
        wfdb.wrsamp(
            header.stem,
            recording.rate,
            units=[re.sub(r"[^\w%/^?-]", "", _ascii(recording.units)) or "NU"],
            sig_name=[_ascii(recording.channel) or "signal"],
            p_signal=x[:, None],
            adc_gain=[gain],
            baseline=[baseline],
            fmt=["16"],
            comments=[SYNTHETIC if recording.synthetic else CONVERTED],
            write_dir=str(scratch.parent),
        )
        scratch.with_suffix(".dat").replace(samples)
