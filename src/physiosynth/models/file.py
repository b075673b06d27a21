"""Open what `Model.save` wrote: safetensors, with all else as JSON in its metadata. No pickle."""

import json
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open

from physiosynth import project
from physiosynth.errors import InputError, one_line
from physiosynth.io import Source
from physiosynth.io.checks import MAX_CHANNELS
from physiosynth.models._allocation import AllocationLimit, check_settings
from physiosynth.models.base import MAX_SAMPLES, Model, SignalInfo
from physiosynth.models.compact import LEFT_OUT, expanded
from physiosynth.models.entry_points import GROUP, NotInstalled, stored_class, stored_name
from physiosynth.synthesis.storage import FORMAT

_MAX_GIB = 2
_MAX_RATE_HZ = 1_000_000
_REBUILD_ERRORS = (AttributeError, ImportError, LookupError, RuntimeError, TypeError, ValueError)


def _plausible(about: SignalInfo) -> SignalInfo:
    if not all(0 <= rate <= _MAX_RATE_HZ for rate in (about.rate, about.recorded_rate or 0)):
        raise ValueError(f"its rate is not from 0 to {_MAX_RATE_HZ:,} Hz")
    if not 0 <= about.length <= MAX_SAMPLES or len(about.channels) > MAX_CHANNELS:
        raise ValueError("its length or its number of channels is past the limit")
    return about


def _rebuilt(
    model_class: Any, description: dict[str, Any], tensors: dict[str, torch.Tensor]
) -> Model:
    if not (isinstance(model_class, type) and issubclass(model_class, Model)):
        raise ValueError("its class is no subclass of physiosynth.models.base.Model")
    about = _plausible(SignalInfo(**description["about"]))
    check_settings(description["settings"])
    # The initial weights must not use up random draws.
    with torch.random.fork_rng(devices=[]), AllocationLimit(tensors):
        model = model_class(about, **description["settings"])
        for name in description.get(LEFT_OUT, []):  # these stay untrained
            tensors |= model.get_submodule(name).state_dict(prefix=f"{name}.")
        model.load_state_dict(tensors)  # some build their networks only here
    return model


def require_storable(model: Any, settings: dict[str, Any]) -> None:
    """Refuse another package's model if it would not come back from its file."""
    name = type(model).__name__
    if not isinstance(model, Model):
        raise InputError(f"{name} is no model; make it a subclass of physiosynth.models.base.Model")
    if stored_name(type(model)).startswith(f"{GROUP}."):
        return
    if lost := sorted(settings.keys() - {"_target_", *model.hparams}):
        raise InputError(
            f"{name} would be saved without its setting {lost[0]}; in its __init__, call "
            'self.save_hyperparameters(ignore="about", logger=False)'
        )
    try:
        description, tensors = model.contents()
        _rebuilt(type(model), json.loads(description), tensors)
    except _REBUILD_ERRORS as error:
        raise InputError(
            f"{name} would not come back from its file ({one_line(error)[:200]}); keep its "
            "settings plain, and let __init__ make each tensor of its state_dict in its final shape"
        ) from error


def load(path: str | Path) -> Model:
    """Rebuild the model in a file.

    Parameters
    ----------
    path : str or Path
        A `.safetensors` file that `Model.save` wrote, or the name of a model that comes with the
        package: "ecg12", "monitor", "belo2017", "zhu2019", "hazra2020" or "flow". A file of that
        name comes first. A model from another package needs that package to be installed.

    Returns
    -------
    Model
        The model, on the CPU and ready to generate.

    Examples
    --------
    >>> model = physiosynth.load("beats.safetensors")
    >>> model.about.length, sorted(model.about.labels)
    (64, ['high', 'low'])
    """
    path = project.model_file(path)
    if path.stat().st_size > _MAX_GIB * 2**30:
        raise InputError(f"{path} is past the limit of {_MAX_GIB} GiB; give a smaller model")
    try:
        with safe_open(path, "pt") as file:
            description = json.loads((file.metadata() or {})["physiosynth"])
            tensors = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
        if description["format"] <= FORMAT:
            model_class = stored_class(description["class"])
            if LEFT_OUT in description:
                tensors = {k: torch.from_numpy(expanded(k, v.numpy())) for k, v in tensors.items()}
            model = _rebuilt(model_class, description, tensors)
            model.source = Source.of(path)
            return model.eval()
    except NotInstalled as error:
        raise InputError(f"{path}: {error}") from error
    except (SafetensorError, ArithmeticError, MemoryError, *_REBUILD_ERRORS) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{path} is damaged or not a physiosynth model ({cause})") from error
    raise InputError(f"{path} has the newer format {description['format']}; upgrade physiosynth")
