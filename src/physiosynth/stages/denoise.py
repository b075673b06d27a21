"""Stage 2: resample each recording, and filter each unbroken stretch of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth.dsp.filters import resample
from physiosynth.dsp.windows import stretches
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.atomic import atomic
from physiosynth.stages.config import Settings, for_signal, signals_of, target
from physiosynth.stages.folders import next_manifest, read_subjects, write_manifest, write_subject


def clean(recording: Recording, settings: Settings) -> Recording:
    """Apply the `denoise` group. Its `rate` is the rate to resample to; null keeps the native."""
    method = dict(settings)
    rate = method.pop("rate") or recording.rate
    if (
        not isinstance(rate, int | float)
        or not recording.rate / 5000 < rate < recording.rate * 5000
    ):
        raise InputError(f"denoise.rate is {rate!r}; give a rate in Hz, or null")
    denoiser = target({"denoise": method}, "denoise")
    x = resample(recording.x.astype(float), recording.rate, rate)
    cleaned = np.full(len(x), np.nan, np.float32)
    for start, stop in stretches(x):
        cleaned[start:stop] = denoiser(x[start:stop], rate)
    return replace(recording, x=cleaned, rate=float(rate))


def denoise(settings: Settings, raw: Path, out: Path) -> None:
    manifest = next_manifest(raw, settings)
    with atomic(out) as scratch:
        for signal in signals_of(manifest["config"]):
            method = for_signal(settings, signal)["denoise"]
            for subject in read_subjects(raw, signal):
                write_subject(scratch, subject.name, clean(subject.recording, method))
        write_manifest(scratch, manifest)
