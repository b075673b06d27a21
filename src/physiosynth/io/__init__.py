"""Recordings and segments, in memory and on disk."""

from physiosynth.io._channels import Wanted, guess_signal
from physiosynth.io._edf import annotations as edf_annotations
from physiosynth.io._edf import start_time as edf_start_time
from physiosynth.io._mark import has_mark
from physiosynth.io._reading import adopt, describe, naming, read, read_any
from physiosynth.io._wfdb import annotated, find_header
from physiosynth.io._wfdb import files as record_files
from physiosynth.io._writing import spare_inputs, targets, write
from physiosynth.io.recording import SIGNALS, Recording
from physiosynth.io.segments import Segments

__all__ = [
    "SIGNALS",
    "Recording",
    "Segments",
    "Wanted",
    "adopt",
    "annotated",
    "describe",
    "edf_annotations",
    "edf_start_time",
    "find_header",
    "guess_signal",
    "has_mark",
    "naming",
    "read",
    "read_any",
    "record_files",
    "spare_inputs",
    "targets",
    "write",
]
