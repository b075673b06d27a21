"""Check a run's settings before any stage starts, and write them out for DVC."""

import logging
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from omegaconf import OmegaConf

from physiosynth import project
from physiosynth.config import composed, resolve
from physiosynth.dsp.preprocessing import clean
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.atomic import atomic
from physiosynth.models.base import SignalInfo
from physiosynth.models.file import require_storable
from physiosynth.runner._quoting import require_quoted_names
from physiosynth.runner.overrides import config_mistakes
from physiosynth.settings import (
    STAGE_KEYS,
    Settings,
    for_signal,
    for_stage,
    read_yaml,
    signals_of,
    target,
    write_yaml,
)
from physiosynth.stages.workspace import warn_of_other_source
from physiosynth.training.trainer import Options, make_trainer

_log = logging.getLogger(__name__)
_MANY_CHANNELS = (".blocks", ".cohort")  # the segmenters that take several


def _check_model(settings: Settings, signal: str) -> None:
    """Build the model with and without classes. An error in both cases is due to the settings."""
    make, errors = target(settings, "model"), []
    for labels in (), ("clean", "noisy"):
        try:
            model = make(SignalInfo(signal, rate=250.0, length=400, labels=labels))
        except InputError as error:
            errors.append(error)
            continue
        require_storable(model, settings["model"])
        if settings["trainer"]["gradient_clip_val"] and not model.automatic_optimization:
            raise InputError(
                "this model does its own gradient steps; set trainer.gradient_clip_val=null"
            )
        return
    if str(errors[0]) == str(errors[1]):
        raise errors[0]


def check_settings(settings: Settings) -> None:
    """Refuse bad settings by building each stage's objects, before any data is read."""
    known = ["out", "objective", *(key for keys in STAGE_KEYS.values() for key in keys)]
    for key in settings.keys() - set(known):  # other keys may serve as variables: ${mine}
        if close := get_close_matches(key, known, cutoff=0.7):
            _log.warning("%s is not a setting; did you mean %s?", key, close[0])
    for signal in signals_of(settings):
        own = for_signal(settings, signal)
        for group in "data", "segment", "evaluate":
            target(own, group)
        if own["data"].get("channels") and not own["segment"]["_target_"].endswith(_MANY_CHANNELS):
            raise InputError("data.channels is for experiment=extra/whole; here, set data.channel")
        clean(Recording(np.sin(np.arange(1000.0)), 250.0), own["denoise"])
        _check_model(own, signal)
        make_trainer(Options.of(own, signal), [])


def configure(params: Path, out: Path) -> None:
    """Write `out/<run>/<stage>.yaml` for each run in a DVC params file.

    A run's `defaults` picks config groups, and its other keys override values.
    """
    for path in project.conf().rglob("*.yaml"):
        require_quoted_names(path)
    if params.is_file():
        require_quoted_names(params, yaml.safe_load)
    warn_of_other_source()
    with config_mistakes(), atomic(out) as scratch:
        runs: Any = OmegaConf.to_container(OmegaConf.create(read_yaml(params)).runs)
        for name, values in runs.items():
            choices = [f"{group}={option}" for group, option in values.pop("defaults").items()]
            config = composed(choices)
            config.merge_with(values)
            settings = resolve(config)
            check_settings(settings)
            for stage in STAGE_KEYS:
                write_yaml(for_stage(settings, stage), scratch / name / f"{stage}.yaml")
