"""Compose `conf/` with Hydra, and turn the result into plain settings."""

import inspect
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import MISSING, DictConfig, OmegaConf

from physiosynth import project
from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS
from physiosynth.models.entry_points import class_path, imported, offered
from physiosynth.settings import Settings, choose, for_signal, signals_of


def offer_model(arguments: Sequence[str]) -> None:
    """Let `model=NAME` choose an installed package's model, with its defaults as the settings.

    A file of that name in conf/ or in a `--config-dir` comes first.
    """
    values = [argument.rpartition("=")[2] for argument in arguments]
    chosen = [text.removeprefix("model=") for text in arguments if text.startswith("model=")]
    for name in {name for text in chosen for name in re.findall(r"[\w.-]+", text)}:
        files = (Path(folder, "model", f"{name}.yaml") for folder in [str(project.conf()), *values])
        if not any(map(os.path.isfile, files)) and (entry := offered().get(name)):
            settings = list(inspect.signature(imported(entry)).parameters.values())[1:]
            node = {
                each.name: MISSING if each.default is each.empty else each.default
                for each in settings
                if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            }
            ConfigStore.instance().store(name, {"_target_": class_path(entry)} | node, "model")


def composed(overrides: list[str], folder: Path | None = None) -> DictConfig:
    """Compose `folder`, by default the project's conf/, with overrides such as "seed=1"."""
    offer_model(overrides)
    # Hydra allows one instance at a time, and the caller may be a Hydra program itself.
    running, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
    try:
        with initialize_config_dir(str(folder or project.conf()), version_base="1.3"):
            return compose("config", overrides)
    finally:
        GlobalHydra.instance().hydra = running


def resolve(config: DictConfig) -> Settings:
    """Turn a composed configuration into plain settings.

    Tables by signal remain only where the run has several signals.
    """
    settings: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    for group in ("profile", "recipe"):
        options = {*project.choices(group)}
        settings = choose(settings, settings[group], options)
    signals = signals_of(settings)
    if not signals or any(signal not in SIGNALS for signal in signals):
        raise InputError(f"signal is {settings['signal']}; choose from {', '.join(SIGNALS)}")
    require_seed(settings["seed"])
    is_private = (settings.get("segment") or {}).get("epsilon") is not None
    if is_private and "upsample" in settings["denoise"]:
        settings["denoise"]["upsample"] = True  # or the slowest person would set everyone's rate
    return for_signal(settings, signals[0]) if len(signals) == 1 else settings
