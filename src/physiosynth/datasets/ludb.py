"""LUDB: 12-lead ECGs whose P, QRS and T boundaries cardiologists marked in each lead."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb

from physiosynth.datasets._download import fetch
from physiosynth.io import WAVE, Recording

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_SAME_WAVE_SECONDS = 0.1  # between its peaks in two leads


def read_ludb(numbers: Iterable[int], marked: Sequence[str] = LEADS) -> list[Recording]:
    """Fetch records, with the header's findings as `diagnoses` and the `waves` of some leads.

    A wave counts if half of the `marked` leads have it. It runs from the first quartile of their
    onsets to the third of their offsets, so that no single mark decides.
    """
    stems = [f"data/{number}" for number in numbers]
    suffixes = ["hea", "dat", *(lead.lower() for lead in marked)]
    root = fetch("ludb/1.0.1", [f"{stem}.{suffix}" for stem in stems for suffix in suffixes])
    return [_read(root / stem, marked) for stem in stems]


def _read(stem: Path, marked: Sequence[str]) -> Recording:
    # The headers' gains scale each lead to 1 mV. The integers keep III = II − I, and are µV.
    record = wfdb.rdrecord(str(stem), physical=False)
    findings = tuple(each.strip(". ") for each in record.comments if not each.startswith("<"))
    recording = Recording(record.d_signal.T / 1000, record.fs, LEADS, "mV", diagnoses=findings)
    return replace(recording, waves=_together([_waves(stem, lead) for lead in marked]))


def _waves(stem: Path, lead: str) -> np.ndarray:
    marks = wfdb.rdann(str(stem), lead.lower())
    times, symbols = marks.sample / 500, marks.symbol
    peaks = [k for k in range(1, len(times) - 1) if symbols[k - 1 : k + 2 : 2] == ["(", ")"]]
    return np.array([(symbols[k], *times[k - 1 : k + 2]) for k in peaks], WAVE)


def _together(leads: list[np.ndarray]) -> np.ndarray:
    every, found = np.sort(np.concatenate(leads), order=["symbol", "peak"]), []
    is_new = np.diff(every["peak"]) > _SAME_WAVE_SECONDS
    is_new |= every["symbol"][1:] != every["symbol"][:-1]
    for own in np.split(every, np.flatnonzero(is_new) + 1):
        if len(own) >= len(leads) / 2:
            shares = {"onset": 0.25, "peak": 0.5, "offset": 0.75}
            found.append((own["symbol"][0], *(np.quantile(own[k], q) for k, q in shares.items())))
    return np.sort(np.array(found, WAVE), order="peak")
