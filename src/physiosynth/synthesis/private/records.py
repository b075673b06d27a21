"""Describe private windows one at a time, by a schema that only public facts decide."""

from dataclasses import replace

import numpy as np

from physiosynth.io import Recording
from physiosynth.synthesis.adc import ADC
from physiosynth.synthesis.cohort.analysis import describe_window
from physiosynth.synthesis.cohort.schema import (
    BREATH,
    ECG,
    LEVEL_STEPS,
    MAINS_HZ,
    PULSE,
    CohortSchema,
    Description,
    roles_of,
)
from physiosynth.synthesis.simulator.leads import STANDARD, lead_key

_STEPS_PER_DEVIATION = 400


def public_schema(rate: float, window: int, channels: tuple[str, ...], signal: str) -> CohortSchema:
    """Make a schema whose step is one unit of the recording. The names tell the derived leads."""
    keys, size = list(map(lead_key, channels)), len(channels)
    sums = np.eye(size)
    if keys.count("i") == keys.count("ii") == 1:
        for k in np.flatnonzero(np.isin(keys, ["iii", "avr", "avl", "avf"])):
            sums[k] = 0
            sums[k, [keys.index("i"), keys.index("ii")]] = STANDARD[keys[k]][:2]
    own, ends = np.flatnonzero(np.diag(sums)), np.zeros((size, 2))
    sums = np.pad(sums[:, own], [(0, 0), (0, 1)])
    adc = ADC(np.ones(size), np.zeros(size), ends, ends.astype(bool), own, sums)
    lines = np.array([each for each in MAINS_HZ if each < rate / 2 - 1], float)
    roles = roles_of(channels, own, signal)
    return CohortSchema(rate, window, adc, roles, lines, usual_person=np.full(2, np.nan))


def describe_alone(schema: CohortSchema, window: Recording) -> Description | None:
    """Describe a window in steps of its own size, and return that in the recording's units."""
    x, own = np.atleast_2d(window.x).astype(float), schema.adc.independent
    step, zero = x.std(axis=1) / _STEPS_PER_DEVIATION, x.mean(axis=1)
    if len(leads := own[schema.rows(ECG)]):  # whose shapes share their gains
        step[leads] = np.median(step[leads])
    found = describe_window(replace(schema, adc=replace(schema.adc, step=step, zero=zero)), window)
    if found is None:
        return None
    parts = rescaled(schema, {name: part[None] for name, part in found.items()}, step[own])
    return {name: part[0] for name, part in parts.items()} | {
        "level": zero[own, None] / LEVEL_STEPS
    }


def rescaled(schema: CohortSchema, parts: Description, factors: np.ndarray) -> Description:
    """Multiply each modelled channel of many people. The beat takes its first lead's factor."""
    parts, logs = {name: part.copy() for name, part in parts.items()}, np.log(factors)
    for name, role, columns in _GAINS:
        if name in parts:
            parts[name][..., columns] += logs[schema.rows(role)][: parts[name].shape[1], None]
    parts["bands"] += 2 * logs[:, None]
    for name in parts.keys() & {"lines", "level"}:
        parts[name] *= factors[:, None]
    return parts


def log_sizes(schema: CohortSchema, parts: Description) -> np.ndarray:
    """Measure people × modelled channels: the size of the cycles, or else of the noise."""
    logs = np.log(np.exp(parts["bands"].astype(float)) @ schema.band_shares) / 2
    for name, role, columns in _GAINS:
        if name in parts:
            logs[:, schema.rows(role)] = parts[name][..., columns].max(axis=2)
    return logs


# Where the log amplitudes of each role's cycles are.
_GAINS = (
    ("beat_scales", ECG, slice(4, 7)),
    ("pulse_scales", PULSE, slice(1)),
    ("breath_scales", BREATH, slice(1)),
)
