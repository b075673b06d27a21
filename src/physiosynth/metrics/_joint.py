"""What can be judged only by looking at several channels together."""

from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics._controls import make_controls
from physiosynth.metrics._inputs import MIN_COUNT, Sample
from physiosynth.metrics.realism import c2st_auc, correlations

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


def joint_segments(parts: list[Any], length: int) -> Segments:
    """Put channels of one rate together, as count × channels × length without gaps."""
    if isinstance(parts[0], Segments):
        return Segments.stack(parts)
    count = min(len(part.x) for part in parts) // length
    x = np.stack([np.reshape(part.x[: count * length], (count, length)) for part in parts], axis=1)
    x = x[np.isfinite(x).all(axis=(1, 2))]
    if len(x) < MIN_COUNT:
        raise InputError("The channels are too seldom free of gaps together; choose fewer.")
    return Segments(x, parts[0].rate)


def joint_metrics(
    sets: dict[str, Segments], is_continuous: bool, controls: bool, block: int, seed: int
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """Measure the synthetic set and each control, whose channels are made independently."""
    rng = np.random.default_rng(seed)

    def measure(real: np.ndarray, x: np.ndarray) -> dict[str, float]:
        error = np.abs(correlations(real).mean(axis=0) - correlations(x).mean(axis=0)).mean()
        return {"c2st_auc": c2st_auc(real, x, block, seed=seed), "correlation_error": float(error)}

    real = sets["real"].x
    metrics, rows = measure(real, sets["synthetic"].x), {}
    if controls:
        if "training" in sets:
            source = sets["training"].x
        else:
            real, source = np.array_split(real if is_continuous else rng.permutation(real), 2)
        count = min(len(sets["synthetic"]), _MAX_CONTROL_SEGMENTS)
        made = [make_controls(Sample(Segments(x)), count, rng) for x in source.swapaxes(0, 1)]
        for name in made[0]:
            rows[name] = measure(real, np.stack([each[name].x for each in made], axis=1))
    return metrics, rows
