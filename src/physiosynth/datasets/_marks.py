"""Annotations that databases keep outside WFDB's format.

Each reader takes a record's files and its length in seconds, and gives (time, label) pairs.
For states, a label holds until the next annotation, and "" means unlabelled.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import edf_annotations, edf_start_time

Annotations = list[tuple[float, str]]

_DAY_SECONDS = 86_400
_BIDMC_RATE_HZ = 125
_EYES = {"R01": "eyes open", "R02": "eyes closed"}


def _breaths(files: tuple[Path, ...], seconds: float) -> Annotations:
    """Read BIDMC's first annotator, whose sample numbers are taken to count from 1."""
    samples = np.genfromtxt(files[-1], delimiter=",", skip_header=1, usecols=[0], ndmin=1)
    return [((n - 1) / _BIDMC_RATE_HZ, "breath") for n in samples if np.isfinite(n)]


def _eyes(files: tuple[Path, ...], seconds: float) -> Annotations:
    """In eegmmidb the run's number tells the state."""
    return [(0.0, _EYES.get(files[0].stem[-3:], ""))]


def _hypnogram(files: tuple[Path, ...], seconds: float) -> Annotations:
    try:
        notes = edf_annotations(files[-1])
    except (ValueError, LookupError) as error:
        raise InputError(f"the hypnogram is damaged ({error})") from error
    annotations = {0.0: ""}
    for onset, duration, text in notes:
        stage = re.fullmatch("Sleep stage ([W1-4R])", text)
        annotations[onset] = stage[1] if stage else ""
        if duration:
            annotations[onset + duration] = ""
    return [(time, label) for time, label in sorted(annotations.items()) if time < seconds]


def _seizures(files: tuple[Path, ...], seconds: float) -> Annotations:
    """Siena's lists give clock times, which count from the start in the EDF header."""
    origin = _clock(edf_start_time(files[0]))
    listed = _listed_seizures(files[-1].read_text("latin-1"), files[0].stem)
    if not listed:
        raise InputError(f"it lists no seizure of {files[0].name}")
    annotations = {0.0: "no seizure"}
    times = [((a - origin) % _DAY_SECONDS, (b - origin) % _DAY_SECONDS) for a, b in listed]
    for start, end in sorted(times):
        if not start < seconds:
            return [(0.0, "")]  # a seizure that cannot be placed may be anywhere
        if start < end <= seconds:
            annotations |= {start: "seizure", end: "no seizure"}
        else:
            annotations[start] = ""
    return sorted(annotations.items())


def _listed_seizures(text: str, record: str) -> list[tuple[float, float]]:
    seizures, name, start = [], "", math.nan
    for line in text.splitlines():
        key, _, value = line.partition(":")
        key = " ".join(key.lower().split()).removeprefix("seizure ")
        if key == "file name":
            # PNO6-1.edf means PN06-1; PN01.edf and PN11-.edf mean the patient's only file.
            name = value.strip().upper().removesuffix(".EDF").replace("O", "0").rstrip("-")
        elif key == "start time":
            start = _clock(value)
        elif key == "end time":
            if record in (name, f"{name}-1"):
                seizures.append((start, _clock(value)))
            start = math.nan
    return seizures


def _clock(text: str) -> float:
    """Return the first hh.mm.ss or hh:mm:ss in seconds, or NaN."""
    match = re.match(r"(\d\d?)[.:](\d\d)[.:](\d\d)", text.replace(" ", "").strip())
    return 3600.0 * int(match[1]) + 60 * int(match[2]) + int(match[3]) if match else math.nan


READERS: dict[str, Callable[[tuple[Path, ...], float], Annotations]] = {
    "breaths": _breaths,
    "eyes": _eyes,
    "hypnogram": _hypnogram,
    "seizures": _seizures,
}
