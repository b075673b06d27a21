"""Recordings and segments, in memory and on disk."""

from physiosynth.io._reading import describe, read, read_any
from physiosynth.io._writing import write
from physiosynth.io.recording import SIGNALS, Recording
from physiosynth.io.segments import Segments

__all__ = ["SIGNALS", "Recording", "Segments", "describe", "read", "read_any", "write"]
