"""Refuse a run's mistakes before any stage starts."""

import logging
from difflib import get_close_matches

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.models.base import About
from physiosynth.stages.config import STAGE_KEYS, Settings, for_signal, signals_of, target
from physiosynth.stages.denoise import clean
from physiosynth.stages.learning import Options, make_trainer

_log = logging.getLogger(__name__)


def _check_model(settings: Settings, signal: str) -> None:
    """Build the model for made-up data. What fails with classes and without is in the settings."""
    make, errors = target(settings, "model"), []
    for labels in (), ("clean", "noisy"):
        try:
            model = make(About(signal, rate=250.0, length=400, labels=labels))
        except InputError as error:
            errors.append(error)
            continue
        if settings["trainer"]["gradient_clip_val"] and not model.automatic_optimization:
            raise InputError("this model steps by itself; set trainer.gradient_clip_val=null")
        return
    if str(errors[0]) == str(errors[1]):
        raise errors[0]


def check_settings(settings: Settings) -> None:
    known = ["out", *(key for keys in STAGE_KEYS.values() for key in keys)]
    for key in settings.keys() - set(known):  # other keys may serve as variables: ${mine}
        if close := get_close_matches(key, known, cutoff=0.7):
            _log.warning("%s is not a setting; did you mean %s?", key, close[0])
    for signal in signals_of(settings):
        own = for_signal(settings, signal)
        for group in "data", "segment", "evaluate":
            target(own, group)
        clean(Recording(np.sin(np.arange(1000.0)), 250.0), own["denoise"])
        _check_model(own, signal)
        make_trainer(Options.of(own, signal), [])
