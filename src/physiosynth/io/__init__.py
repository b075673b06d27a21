"""Recordings and segments, in memory and on disk."""

from physiosynth.io.channels import Several, Wanted, channel_signals
from physiosynth.io.checks import error_context
from physiosynth.io.fields import Names
from physiosynth.io.formats import has_flag
from physiosynth.io.formats.edf.reader import edf_annotations, edf_start_time
from physiosynth.io.formats.wfdb.annotations import annotated
from physiosynth.io.formats.wfdb.reader import find_header, record_files
from physiosynth.io.masks import covered, runs
from physiosynth.io.names import guess_signal, plain_names, plain_units
from physiosynth.io.reading import describe, from_array, read, read_any, read_channels
from physiosynth.io.recording import SIGNALS, WAVE, Annotation, Recording
from physiosynth.io.segments import Segments
from physiosynth.io.source import Source
from physiosynth.io.stream import Stream
from physiosynth.io.target import FolderTarget, Target
from physiosynth.io.units import in_units, unit_factor
from physiosynth.io.writing import output_files, output_target, write

__all__ = [
    "SIGNALS",
    "WAVE",
    "Annotation",
    "FolderTarget",
    "Names",
    "Recording",
    "Segments",
    "Several",
    "Source",
    "Stream",
    "Target",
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
    "in_units",
    "output_files",
    "output_target",
    "plain_names",
    "plain_units",
    "read",
    "read_any",
    "read_channels",
    "record_files",
    "runs",
    "unit_factor",
    "write",
]
