"""The file formats that are read and written, and which of them a file has."""

from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.formats.arrays.reader import Arrays
from physiosynth.io.formats.arrays.writer import write_arrays
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.csv import OwnRecording, OwnSegments, write_table
from physiosynth.io.formats.edf.reader import Edf
from physiosynth.io.formats.edf.writer import write_edf
from physiosynth.io.formats.mne import Mne
from physiosynth.io.formats.tables import TableFile
from physiosynth.io.formats.unread import refuse_unread
from physiosynth.io.formats.wfdb.reader import Wfdb, find_header
from physiosynth.io.formats.wfdb.writer import write_wfdb

# The first that recognises a file reads it. A file that none recognises is read as delimited text.
FORMATS: tuple[type[Format], ...] = (Mne, Edf, OwnRecording, OwnSegments, TableFile, Arrays)
WRITERS = {
    ".edf": write_edf,
    ".hea": write_wfdb,
    ".dat": write_wfdb,
    ".csv": write_table,
    ".npz": write_arrays,
}


def open_file(path: Path) -> Format:
    """Open a file in its format. Any name of a WFDB record stands for its header."""
    path = path.expanduser()
    path = find_header(path) or path
    return format_of(path)(path)


def format_of(path: Path) -> type[Format]:
    """Tell a file's format by its name and its first bytes. Of a WFDB record, give the header."""
    if not path.is_file():
        cause = "it is not a file" if path.exists() else "no such file"
        raise InputError(f"{cause}; pass the path of a recording")
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise InputError("it is empty; pass a file with samples")
    if path.suffix == ".hea":
        return Wfdb
    if not Mne.recognises(path, start):
        refuse_unread(path, start)
    return next((each for each in FORMATS if each.recognises(path, start)), TableFile)


def has_flag(path: Path, flag: str = SYNTHETIC) -> bool:
    """Tell whether `write` flagged a whole file, whatever it has been renamed to."""
    if header := find_header(path):
        return Wfdb.has_flag(header, flag)
    with path.open("rb") as file:
        start = file.read(256)
    kind = Edf if Edf.recognises(path, start) else Arrays if start[:4] == b"PK\3\4" else TableFile
    return kind.has_flag(path, flag)
