"""The mark that `write` leaves on synthetic data, in each format."""

import zipfile
from pathlib import Path

import numpy as np

from physiosynth.io import _wfdb

SYNTHETIC = "synthetic"
CONVERTED = "converted"  # on other WFDB records, so that they may be written again


def has_mark(path: Path, mark: str = SYNTHETIC) -> bool:
    if header := _wfdb.find_header(path):
        return f"# {mark}".encode() in header.read_bytes().splitlines()
    if path.suffix.lower() == ".npz" and zipfile.is_zipfile(path):
        with np.load(path) as file:
            return mark in file and file[mark].dtype == bool and bool(file[mark].all())
    with path.open("rb") as file:
        start = file.readline(2**24)
    if path.suffix.lower() == ".edf":
        return start[88:168].rstrip().endswith(f" {mark}".encode())
    return start.rstrip(b'\r\n"').endswith(f" # {mark}".encode())
