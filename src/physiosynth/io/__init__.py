"""Recordings and segments, in memory and on disk."""

from physiosynth.io._channels import Several, Wanted, channel_signals, guess_signal
from physiosynth.io._edf import edf_annotations, edf_start_time
from physiosynth.io._fields import Names
from physiosynth.io._formats import has_flag
from physiosynth.io._masks import covered, runs
from physiosynth.io._reading import (
    describe,
    error_context,
    from_array,
    read,
    read_any,
    read_channels,
)
from physiosynth.io._wfdb import find_header, record_files
from physiosynth.io._wfdb_annotations import annotated
from physiosynth.io._writing import output_files, refuse_overwrite, write
from physiosynth.io.recording import SIGNALS, Annotation, Recording
from physiosynth.io.segments import Segments

__all__ = [
    "SIGNALS",
    "Annotation",
    "Names",
    "Recording",
    "Segments",
    "Several",
    "Wanted",
    "annotated",
    "channel_signals",
    "covered",
    "describe",
    "edf_annotations",
    "edf_start_time",
    "error_context",
    "find_header",
    "from_array",
    "guess_signal",
    "has_flag",
    "output_files",
    "read",
    "read_any",
    "read_channels",
    "record_files",
    "refuse_overwrite",
    "runs",
    "write",
]
