"""Count the simulated records that meet their label's criterion.

The rate, the axis, the ST level and flutter waves are measured on the noisy signal. The intervals
and the kinds of beat are read from the annotations, which `delineation.py` tests.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from physiosynth.dsp.leads import find_complexes
from physiosynth.io import Recording
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.synthesis.cohort.diagnoses import abbreviation

_SECONDS = 10
_FLUTTER_HZ, _AROUND_HZ, _LINE_HZ = (3.9, 5.9), (3, 8), 0.25
_MIN_LINE_SHARE = 0.4
_ST_SECONDS, _PR_SECONDS = 0.06, 0.005


def _complexes(record: Recording) -> np.ndarray:
    """The QRS complexes of the normal beats."""
    waves = record.waves[record.waves["symbol"] == "N"]
    return waves[np.isin(waves["peak"], record.mark_times[record.mark_labels == "N"])]


def _rate(record: Recording) -> float:
    return float(60 / np.diff(find_complexes(record.x, record.rate)).mean())


def _pr(record: Recording) -> float:
    p, onsets = record.waves["onset"][record.waves["symbol"] == "p"], _complexes(record)["onset"]
    onsets = onsets[onsets > p[0]]
    return float(np.median(onsets - p[p.searchsorted(onsets) - 1]))


def _qrs(record: Recording) -> float:
    return float(np.median(_complexes(record)["offset"] - _complexes(record)["onset"]))


def _median_beat(record: Recording, lead: str, after: float) -> np.ndarray:
    """Take a lead from the onset of the QRS complex until `after` its end, over the PR segment."""
    x, starts = record.x[record.channels.index(lead)], _complexes(record)["onset"] - _PR_SECONDS
    places = np.rint(starts * record.rate).astype(int)[:, None].clip(0)
    places = places + np.arange(round((_qrs(record) + after + _PR_SECONDS) * record.rate))
    beats = x[places[places[:, -1] < len(x)]]
    return np.median(beats - beats[:, :3].mean(axis=1, keepdims=True), axis=0)


def _axis(record: Recording) -> float:
    left, down = (_median_beat(record, lead, 0).sum() for lead in ("I", "aVF"))
    return float(np.degrees(np.arctan2(2 / 3**0.5 * down, left)))


def _has_flutter_waves(record: Recording) -> bool:
    """Tell whether, without its QRS complexes, lead III has one line at 235 to 355 a minute."""
    times, x = np.arange(record.x.shape[1]) / record.rate, record.x[record.channels.index("III")]
    waves = record.waves[record.waves["symbol"] == "N"]
    is_free = ~((times[:, None] > waves["onset"]) & (times[:, None] < waves["offset"])).any(axis=1)
    hertz, power = periodogram(np.interp(times, times[is_free], x[is_free]), record.rate, "hann")
    is_near = (hertz > _AROUND_HZ[0]) & (hertz < _AROUND_HZ[1])
    peak = hertz[np.argmax(power * is_near)]
    share = power[np.abs(hertz - peak) < _LINE_HZ].sum() / power[is_near].sum()
    return bool(_FLUTTER_HZ[0] < peak < _FLUTTER_HZ[1] and share > _MIN_LINE_SHARE)


def _is_irregular(record: Recording) -> bool:
    intervals = np.diff(find_complexes(record.x, record.rate))
    return intervals.std() > 0.1 * intervals.mean() and "p" not in record.waves["symbol"]


CRITERIA: dict[str, tuple[str, Callable[[Recording], bool]]] = {
    "SB": ("rate under 60", lambda r: _rate(r) < 60),
    "SR": ("rate from 60 to 100", lambda r: 60 <= _rate(r) <= 100),
    "ST": ("rate over 100", lambda r: _rate(r) > 100),
    "AFIB": ("intervals vary by over 10 %, and no P waves", _is_irregular),
    "AFL": ("flutter waves", _has_flutter_waves),
    "1AVB": ("PR over 0.2 s", lambda r: _pr(r) > 0.2),
    "RBBB": ("QRS of 0.12 s or more", lambda r: _qrs(r) >= 0.12),
    "LBBB": ("QRS of 0.12 s or more", lambda r: _qrs(r) >= 0.12),
    "ALS": ("axis beyond −30°", lambda r: _axis(r) < -30),
    "STDD": ("ST in V5 under −0.05 mV", lambda r: _median_beat(r, "V5", _ST_SECONDS)[-1] < -0.05),
    "VPB": ("a V beat", lambda r: "V" in r.mark_labels),
    "APB": ("an A beat", lambda r: "A" in r.mark_labels),
}


def truth(model: CohortSynthesiser, people: int, seed: int) -> pd.DataFrame:
    """Tabulate the share that meets each criterion: with the label asked, and without the label."""
    crowd, rows = model.generate(count=people, seconds=_SECONDS, seed=seed), {}
    for k, (label, (criterion, meets)) in enumerate(CRITERIA.items(), 1):
        own = model.people(people, _SECONDS, label, seed=seed + k)
        others = [each for each in crowd if label not in map(abbreviation, each.diagnoses)]
        others = [each for each in others if label != "1AVB" or "pr" in each.measurements]
        rows[label] = criterion, np.mean(list(map(meets, own))), np.mean(list(map(meets, others)))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["criterion", "true", "without"])
    return table.rename_axis("label")
