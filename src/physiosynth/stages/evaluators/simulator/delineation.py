"""Train a delineator of lead II on simulated people, and test it on cardiologists' marks."""

import numpy as np
import pandas as pd

from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Recording
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.stages.evaluators.simulator._lead import lead, standardised
from physiosynth.training.probes import UNMARKED, train_probe

_RATE, _SECONDS, _CROP_SECONDS = 250, 10, 3
_CLASSES = {"p": 1, "t": 3, "N": 2}  # where waves overlap, the later one here counts
_PACED_SHARE = 0.07  # as in LUDB
_REACH = np.arange(-round(0.35 * _RATE), round(0.55 * _RATE))  # of the baseline, around a beat


def _signals(records: list[Recording]) -> np.ndarray:
    return standardised([lead(each, _RATE) for each in records])


def _classes(records: list[Recording]) -> np.ndarray:
    """Class each sample from the first marked QRS complex to the last. LUDB marks no more."""
    y, times = (
        np.full((len(records), _RATE * _SECONDS), UNMARKED),
        np.arange(_RATE * _SECONDS) / _RATE,
    )
    for row, waves in zip(y, (each.waves for each in records), strict=True):
        complexes = waves[waves["symbol"] == "N"]
        # In lead II of record 104, no complex has an onset.
        first, last = complexes["onset"].min(initial=np.inf), complexes["offset"].max(initial=0)
        is_marked = (times >= first) & (times <= last)
        row[is_marked] = 0
        for symbol, index in _CLASSES.items():
            for _, onset, _, offset in waves[waves["symbol"] == symbol]:
                row[is_marked & (times >= onset) & (times <= offset)] = index
    return y


def _around_beats(records: list[Recording]) -> list[np.ndarray]:
    peaks = (r_peaks(each.x[each.channels.index("II")], each.rate) * _RATE for each in records)
    return [
        (np.rint(each).astype(int)[:, None] + _REACH).clip(0, _RATE * _SECONDS - 1)
        for each in peaks
    ]


def _fixed_windows(train: list[Recording], test: list[Recording]) -> np.ndarray:
    """The baseline: give a sample the commonest class at its distance from a detected beat."""
    seen = np.vstack(
        [row[at] for row, at in zip(_classes(train), _around_beats(train), strict=True)]
    )
    usual = np.argmax([(seen == index).sum(axis=0) for index in range(4)], axis=0)
    found = np.zeros((len(test), _RATE * _SECONDS), int)
    for row, places in zip(found, _around_beats(test), strict=True):
        for index in _CLASSES.values():
            row[places[:, usual == index]] = index
    return found


def dice(
    model: CohortSynthesiser,
    train: dict[str, list[Recording]],
    test: dict[str, list[Recording]],
    people: int,
    updates: int,
    seed: int,
) -> pd.DataFrame:
    """Tabulate the Dice overlap of each wave. The records are by the leads whose marks count."""
    paced = max(1, round(_PACED_SHARE * people))
    simulated = model.generate(count=people, seconds=_SECONDS, seed=seed)
    simulated += model.generate(count=paced, seconds=_SECONDS, rhythm="paced", seed=seed + 1)

    def learnt_from(records: list[Recording]) -> np.ndarray:
        probe = train_probe(
            _signals(records), _classes(records), _RATE * _CROP_SECONDS, updates, seed
        )
        return probe(_signals(test["all"])).argmax(axis=1)

    ours, rows = learnt_from(simulated), {}
    for leads, real in train.items():
        truth = _classes(test[leads])
        found = {
            "simulated": ours,
            "LUDB": learnt_from(real),
            "fixed windows": _fixed_windows(real, test[leads]),
        }
        for name, classes in found.items():
            pairs = [(truth == k, (classes == k) & (truth != UNMARKED)) for k in (1, 2, 3)]
            rows[leads, name] = [2 * (a & b).sum() / (a.sum() + b.sum()) for a, b in pairs]
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows), ["P", "QRS", "T"])
    return table.assign(mean=table.mean(axis=1)).rename_axis(["marks", "trained_on"])
