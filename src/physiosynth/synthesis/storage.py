"""Serialise the fitted dataclasses to the named arrays of a model file, and back.

An array's name is the keys of the fields that lead to it, joined by dots. Stored files fix those
keys, so they are listed here and not taken from the fields. After renaming a field, change its name
below and leave its key. A field that is not listed cannot be saved or loaded.
"""

from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

FORMAT = 3  # of the model file; docs/architecture.md says how the earlier ones differ


def _keys(*same: str, **other: str) -> dict[str, str]:
    """Map fields to keys. Those given by position have their own name as key."""
    return {name: name for name in same} | other


_KEYS = {
    "ADC": _keys("step", "zero", "limits", "rails", "independent", "sums"),
    "CycleTemplate": _keys("mean", "components"),
    "TemplateRenderer": _keys("channels", warp="layout", templates="shapes"),
    "TimeWarp": _keys(
        *("interval", "grid", "rigid", "fades", "delays"),
        takeover="lead",
        takeover_fraction="lead_fraction",
    ),
    # recording/
    "RecordingModel": _keys(
        *("rate", "hum", "tone", "p_waves", "high_pass", "cardiogenic"),
        adc="converter",
        groups="tracks",
        predictor="linear",
    ),
    "ChannelGroup": _keys(
        "episodes",
        trigger="rhythm",
        symbol_codes="symbols",
        renderer="voice",
        beat_model="composer",
    ),
    "BeatParameterModel": _keys(
        *("regimes", "rhythm", "timing"),
        baseline_axes="baselines",
        noise_axes="levels",
        baseline_and_noise="ambience",
        morphology="variations",
    ),
    "_PrincipalAxes": _keys("centre", "encoder", "decoder"),
    "Episodes": _keys("notes", "is_pattern", "transitions", "rhythms", "lengths", "of_regimes"),
    "Regimes": _keys("shares", "lengths", "transitions", "rhythms"),
    "RhythmModel": _keys(
        *("contexts", "counts", "pairs", "intervals", "mean_interval", "usual_intervals"),
        "by_rhythm",
        sinus_arrhythmia="breathing",
    ),
    "_NotedIntervals": _keys("groups", "intervals"),
    "CopulaVAR": _keys(
        "lags", "means", "weights", "factors", "radii", "scores", "values", state_weights="own"
    ),
    "Hum": _keys("frequency", "orders", "weights"),
    "PWaves": _keys("wave", "intervals"),
    "HighPass": _keys("channels", "coefficients", "means"),
    "LinearPredictor": _keys(
        "past", "slopes", "present", "trends", "cross_lags", "levels", "limits", "rails", "ceilings"
    ),
    "ResidualLikelihood": _keys("whitener", "scales"),
    # cohort/
    "Population": _keys(
        *("chain", "strengths"),
        schema="plan",
        clinical="outline",
        clinical_transform="outline_table",
        label_quantiles="hallmarks",
        morphology="body",
    ),
    "CohortSchema": _keys(
        "rate", "window", "roles", "lines", "usual_person", "recorders", adc="converter"
    ),
    "Recorders": _keys("axes", "discriminant", "textures", "qrs_gains"),
    "ClassifierChain": _keys("weights", "exclusive", "required"),
    "QuantileTransform": _keys("scores", "values"),
    "MatrixPCA": _keys("name", "centre", "rows", "columns", "scales", transform="table"),
    "LatentCode": _keys(
        *("parts", "effects", "size_effects", "size_spreads", "encoder", "decoder", "spreads"),
        transform="table",
    ),
}


def pack(value: Any, name: str) -> dict[str, np.ndarray]:
    """Flatten a dataclass, a list of them or None into arrays whose names start with `name`."""
    if value is None:
        return {}
    if isinstance(value, str):
        return {name: np.array(list(value.encode()))}
    if isinstance(value, np.ndarray | np.generic | int | float):
        return {name: np.array(value, order="C")}
    if isinstance(value, list):
        parts = {str(index): item for index, item in enumerate(value)} | {"length": len(value)}
    else:
        keys = _KEYS[type(value).__name__]
        parts = {keys[field]: getattr(value, field) for field in get_type_hints(type(value))}
    return {k: a for key, part in parts.items() for k, a in pack(part, f"{name}.{key}").items()}


def unpack(kind: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    """Undo `pack`, for a value of the type `kind`."""
    if isinstance(kind, UnionType):
        is_there = name in arrays or any(key.startswith(f"{name}.") for key in arrays)
        return unpack(get_args(kind)[0], name, arrays) if is_there else None
    if get_origin(kind) is list:
        length = min(int(arrays[f"{name}.length"]), len(arrays))  # a damaged one may be huge
        return [unpack(get_args(kind)[0], f"{name}.{index}", arrays) for index in range(length)]
    if kind is np.ndarray:
        return arrays[name]
    if kind is str:
        return bytes(arrays[name].tolist()).decode()
    if kind in (int, float):
        return kind(arrays[name])
    keys, hints = _KEYS[kind.__name__], get_type_hints(kind)
    return kind(**{f: unpack(hint, f"{name}.{keys[f]}", arrays) for f, hint in hints.items()})
