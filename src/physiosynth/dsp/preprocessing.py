"""Apply a `denoise` group of settings to a recording, and measure the result's scale."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from physiosynth.dsp.filters import resample, unchanged
from physiosynth.dsp.windows import stretches
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.settings import Settings, checked, target


def _stage_keys(
    rate: object,
    upsample: bool,
    artefacts: dict[Literal["block_seconds", "artefact_limit", "least_seconds"], PositiveFloat]
    | None,
    offset_share: Annotated[float, Field(gt=0, le=1)] | None,
) -> None:
    """Declare the keys of the group that steer the denoise stage. All others are the filter's."""


def filter_settings(settings: Settings) -> Settings:
    """Check a `denoise` group, and pick out its filter's `_target_` and arguments."""
    own = {key: settings[key] for key in settings.keys() & _stage_keys.__annotations__}
    checked(_stage_keys, own, "denoise")
    return {key: value for key, value in settings.items() if key not in own}


def clean(recording: Recording, settings: Settings) -> Recording:
    """Resample a recording to the `rate` of a `denoise` group, and filter between its gaps."""
    rate = settings["rate"] or recording.rate
    if not (isinstance(rate, int | float) and 1 / 5000 < rate / recording.rate < 5000):
        raise InputError(f"denoise.rate is {rate!r}; give a rate in Hz, or null")
    denoiser = target({"denoise": filter_settings(settings)}, "denoise")
    if rate == recording.rate and getattr(denoiser, "func", None) is unchanged:
        x = np.where(np.isfinite(recording.x), recording.x, np.nan)
        return replace(recording, x=x.astype(np.float32, copy=False), rate=float(rate))

    def cleaned(row: np.ndarray) -> np.ndarray:
        x = resample(row.astype(float), recording.rate, rate)
        found = np.full(len(x), np.nan, np.float32)
        for start, stop in stretches(x):
            found[start:stop] = denoiser(x[start:stop], rate)
        return found

    return replace(recording, x=np.apply_along_axis(cleaned, -1, recording.x), rate=float(rate))


def median_range(x: np.ndarray, block: int) -> float:
    """Measure the median peak-to-peak amplitude of blocks of `block` known samples."""
    x = x[np.isfinite(x)]
    return float(np.median([np.ptp(part) for part in np.array_split(x, max(1, len(x) // block))]))
