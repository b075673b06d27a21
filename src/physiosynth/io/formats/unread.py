"""Formats that are known and not read, so that a refusal can name them."""

import re
from pathlib import Path

from physiosynth.errors import InputError

_EXPORT = "export it as EDF, WFDB or text"
_UNPACK = "unpack it"
_AS_TABLE = "save it as .xlsx or CSV"
# A pattern for a file's first bytes, the format's name, and the remedy.
_BY_CONTENT = (
    (rb".{128}DICM", "a DICOM file", _EXPORT),
    (rb".{16}SCPECG", "an SCP-ECG file", _EXPORT),
    (rb"ISHNE1", "an ISHNE Holter file", _EXPORT),
    (rb"GDF \d", "a GDF file", _EXPORT),
    (rb"XDF:", "an XDF file from Lab Streaming Layer", _EXPORT),
    (rb"\x89HDF", "an HDF5 or NWB file", "save its samples with numpy.savez"),
    (rb"TDS[mh].*\0", "a TDMS file from LabVIEW", _EXPORT),
    (rb"ABF[ 2].*\0", "an Axon ABF file", _EXPORT),
    (rb"RIFF.{4}WAVE", "a WAV file", _EXPORT),
    (rb".{8}\.FIT", "a FIT file from a sports watch", _EXPORT),
    (rb"ARROW1", "a Feather file", "save it as Parquet"),
    (rb"SQLite format", "an SQLite database", "export its table as CSV"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Office file", _AS_TABLE),
    (rb"PK.*mimetypeapplication/vnd\.oasis", "an OpenDocument file", _AS_TABLE),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ|7z\xbc\xaf|Rar!", "an xz, 7z or RAR archive", _UNPACK),
    (rb"%PDF", "a PDF document", "export the samples from the device"),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "export the samples from the device"),
    (rb"\x80[\2-\5]", "a Python pickle, which is never loaded", "save it with numpy.savez"),
    (rb"Brain ?Vision", "part of a BrainVision recording", "pass its .vhdr file"),
)
_XML = rb"(?i)\s*<(\?xml|!doctype|AnnotatedECG|RestingECG|[\w:]+\s[^<>]*xmlns)"
# Binary formats that no first bytes give away.
_BY_SUFFIX = {
    ".acq": "a BIOPAC AcqKnowledge file",
    ".adicht": "a LabChart file",
    ".c3d": "a C3D file",
    ".cnt": "a Neuroscan or ANT file",
    ".eeg": "an EEG system's own file, with no BrainVision header beside it",
    ".hpf": "a Delsys EMGworks file",
    ".mwf": "an MFER file",
    ".scp": "an SCP-ECG file",
    ".smr": "a Spike2 file",
    ".trc": "a Micromed file",
    ".vital": "a VitalDB file",
}


def refuse_unread(path: Path, start: bytes) -> None:
    """Refuse a file by its format's name, if its name or its first 256 bytes show one."""
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX and b"\0" in start:
        raise InputError(f"it is {_BY_SUFFIX[suffix]}, and is not read; {_EXPORT}")
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")  # ASCII, from any Unicode
    if re.match(_XML, text) or (suffix == ".xml" and text.lstrip().startswith(b"<")):
        raise InputError(f"it is XML, such as HL7 aECG or MUSE, and is not read; {_EXPORT}")
    if suffix == ".json" and re.match(rb"\s*[\[{]", text):
        raise InputError("it is JSON, and is not read; save its samples as CSV")
    for pattern, name, remedy in _BY_CONTENT:
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f"it is {name}, and is not read; {remedy}")
