"""Recordings and segments, in memory and on disk."""

from physiosynth.io._reading import read, read_any
from physiosynth.io.recording import SIGNALS, Recording
from physiosynth.io.segments import Segments

__all__ = ["SIGNALS", "Recording", "Segments", "read", "read_any"]
