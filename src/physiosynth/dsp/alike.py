"""TEMPORARY."""

from physiosynth.dsp.harmonise import FORMAT_RECORDS as FORMAT_RECORDS
from physiosynth.dsp.harmonise import WindowFormat as WindowFormat
