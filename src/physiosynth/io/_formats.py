"""The table of file formats, and which of them a file has."""

from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._arrays import Arrays
from physiosynth.io._csv import Csv
from physiosynth.io._edf import Edf
from physiosynth.io._format import SYNTHETIC, Format
from physiosynth.io._mne import Mne
from physiosynth.io._spreadsheets import Parquet, Workbook
from physiosynth.io._unread import refuse_unread
from physiosynth.io._wfdb import Wfdb, find_header

# The first that recognises a file reads it. A file that none recognises is read as delimited text.
FORMATS: tuple[type[Format], ...] = (Mne, Edf, Workbook, Parquet, Arrays)
_MAX_TEXT_GIB = 8


def open_file(path: Path) -> Format:
    """Open a file in its format. Any name of a WFDB record stands for its header."""
    path = path.expanduser()
    header = find_header(path)
    path = header or path
    if not path.is_file():
        cause = "it is not a file" if path.exists() else "no such file"
        raise InputError(f"{cause}; pass the path of a recording")
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise InputError("it is empty; pass a file with samples")
    if header:
        return Wfdb(header)
    if not Mne.recognises(path, start):
        refuse_unread(path, start)
    if found := next((each for each in FORMATS if each.recognises(path, start)), None):
        return found(path)
    if path.stat().st_size > _MAX_TEXT_GIB * 2**30:
        raise InputError(f"text is read up to {_MAX_TEXT_GIB} GiB; split it or save it as EDF")
    return Csv(path)


def has_flag(path: Path, mark: str = SYNTHETIC) -> bool:
    """Tell whether `write` flagged a whole file as synthetic, or as converted.

    Parameters
    ----------
    path : Path
        An existing file, or any name of a WFDB record.
    mark : {"synthetic", "converted"}
        The flag to look for. Only WFDB records are flagged as converted.

    Returns
    -------
    bool
        Whether the file has the flag.
    """
    if header := find_header(path):
        return Wfdb.has_flag(header, mark)
    return {".edf": Edf, ".npz": Arrays}.get(path.suffix.lower(), Csv).has_flag(path, mark)
