"""What can be judged only by looking at several channels together."""

from typing import Any

import numpy as np

from physiosynth.dsp.beats import find_beats
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.metrics._controls import OTHER_REAL, make_controls
from physiosynth.metrics._inputs import MIN_COUNT, Sample
from physiosynth.metrics._recordings import WINDOWS_PER_BLOCK, recording_auc
from physiosynth.metrics.realism import c2st_auc, correlations
from physiosynth.metrics.rhythm import pulse_arrival_time

_MAX_CONTROL_SEGMENTS = 2000


def paired(data: dict[str, list[Any]]) -> dict[str, dict[str, Any]]:
    """Regroup each set's channels by the real ones' names. Other names are matched by position."""
    names = [part.channel for part in data["real"]]
    ordered = {}
    for role, parts in data.items():
        if len(parts) != len(names):
            raise InputError(
                f"The real data has {len(names)} channel(s) and the {role} data {len(parts)}; "
                "choose the same ones with --channel or --channels."
            )
        by_name = {part.channel.casefold(): part for part in parts}
        same_names = len(by_name) == len(names) and by_name.keys() == {*map(str.casefold, names)}
        ordered[role] = [by_name[name.casefold()] for name in names] if same_names else parts
    return {
        name if name and names.count(name) == 1 else f"{name or 'channel'} {index + 1}": {
            role: parts[index] for role, parts in ordered.items()
        }
        for index, name in enumerate(names)
    }


def _joint_segments(parts: list[Any], length: int) -> Segments:
    """Put channels of one rate together, as count × channels × length without gaps."""
    if isinstance(parts[0], Segments):
        return Segments.stack(parts)
    count = min(len(part.x) for part in parts) // length
    x = np.stack([np.reshape(part.x[: count * length], (count, length)) for part in parts], axis=1)
    x = x[np.isfinite(x).all(axis=(1, 2))]
    if len(x) < MIN_COUNT:
        raise InputError("The channels are too seldom free of gaps together; choose fewer.")
    return Segments(x, parts[0].rate)


def combined(
    cards: dict[str, Any], data: list[dict[str, Any]], signals: list[str], seed: int
) -> tuple[dict[str, float], dict[str, dict[str, float]], list[str]]:
    """Return the metrics, the controls' metrics and the notes of several channels' scorecards."""
    own = list(cards.values())
    metrics = _merged([card.metrics for card in own])
    rows = {name: _merged([card.controls[name] for card in own]) for name in own[0].controls}
    notes = [f"The figures are means over {len(own)} channels."]
    if len(own) > 1 and len({card.real.rate for card in own}) == 1:
        length = min(card.real.length for card in own)
        joint, of_controls = _joint_metrics(data, length, signals, bool(rows), seed)
        metrics = {"c2st_auc": 0.0, "correlation_error": 0.0} | metrics | joint
        rows = {name: row | of_controls[name] for name, row in rows.items()}
        notes.append("The classifier and the correlations see all the channels together.")
    elif len(own) > 1:
        notes.append("The channels differ in rate, so their coupling was not judged.")
    for name, card in cards.items():
        for note in card.notes:
            is_shared = all(note in other.notes for other in own)
            notes.append(note if is_shared else f"{name}: {note}")
    return metrics, rows, notes


def _merged(rows: list[dict[str, float]]) -> dict[str, float]:
    """Average the metrics that all channels have, and add the rhythm of the first ECG."""
    shared = [key for key in rows[0] if all(key in row for row in rows)]
    ecg = next((row for row in rows if "heart_rate" in row), {})
    return ecg | {key: float(np.mean([row[key] for row in rows])) for key in shared}


def _joint_metrics(
    data: list[dict[str, Any]], length: int, signals: list[str], controls: bool, seed: int
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """Measure the synthetic set and each control, whose channels are made independently."""
    rng, rate = np.random.default_rng(seed), data[0]["real"].rate
    sets = {role: _joint_segments([each[role] for each in data], length).x for role in data[0]}
    whole = {
        role: Recording.stack([Recording(each[role].x, rate) for each in data]).x
        for role, first in data[0].items()
        if isinstance(first, Recording)
    }
    is_continuous = {"real", "synthetic"} <= whole.keys()

    def measure(
        real: np.ndarray, x: np.ndarray, *recordings: np.ndarray | None
    ) -> dict[str, float]:
        error = np.abs(correlations(real).mean(axis=0) - correlations(x).mean(axis=0)).mean()
        row = {"correlation_error": float(error)}
        if not is_continuous:
            block = WINDOWS_PER_BLOCK if whole else 1
            return row | {"c2st_auc": c2st_auc(real, x, block, seed=seed)}
        # Where there is no recording, its windows are put end to end.
        pair = [
            np.hstack(list(a)) if b is None else b
            for a, b in zip((real, x), recordings, strict=True)
        ]
        row["c2st_auc"] = recording_auc(pair[0], pair[1], rate, length, signals, seed)
        if {"ecg", "ppg"} <= set(signals):
            for prefix, each in zip(("real_", ""), pair, strict=True):
                times = find_beats(each[signals.index("ecg")], rate).times
                pulse = each[signals.index("ppg")]
                row[f"{prefix}pulse_arrival_time"] = pulse_arrival_time(times, pulse, rate)
        return row

    real, reference = sets["real"], whole.get("real")
    metrics, rows = measure(real, sets["synthetic"], reference, whole.get("synthetic")), {}
    if controls:
        if "training" in sets:
            source = sets["training"]
        else:
            real, source = np.array_split(real if whole else rng.permutation(real), 2)
            reference = None
        count = min(len(sets["synthetic"]), _MAX_CONTROL_SEGMENTS)
        made = [make_controls(Sample(Segments(x)), count, rng) for x in source.swapaxes(0, 1)]
        for name in made[0]:
            x = np.stack([each[name].x for each in made], axis=1)
            rows[name] = measure(
                real, x, reference, whole.get("training") if name == OTHER_REAL else None
            )
    return metrics, rows
