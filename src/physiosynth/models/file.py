"""Open what `Model.save` wrote: safetensors, with all else as JSON in its metadata. No pickle."""

import json
from importlib import import_module
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.io import Source
from physiosynth.io.checks import MAX_CHANNELS
from physiosynth.models._allocation import AllocationLimit, check_settings
from physiosynth.models.base import MAX_SAMPLES, Model, SignalInfo
from physiosynth.models.compact import LEFT_OUT, expanded
from physiosynth.synthesis.storage import FORMAT

_PACKAGE = "physiosynth.models."
_MAX_GIB = 2
_MAX_RATE_HZ = 1_000_000
_REBUILD_ERRORS = (AttributeError, ImportError, LookupError, RuntimeError, TypeError, ValueError)


def _model_class(name: str) -> type[Model]:
    """Import a model class, but only from this package, so that a file can run no other code."""
    module, _, attribute = name.rpartition(".")
    found = getattr(import_module(module), attribute) if module.startswith(_PACKAGE) else None
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise ValueError(f"{name} is not a model in {_PACKAGE[:-1]}")
    return found


def _plausible(about: SignalInfo) -> SignalInfo:
    if not all(0 <= rate <= _MAX_RATE_HZ for rate in (about.rate, about.recorded_rate or 0)):
        raise ValueError(f"its rate is not from 0 to {_MAX_RATE_HZ:,} Hz")
    if not 0 <= about.length <= MAX_SAMPLES or len(about.channels) > MAX_CHANNELS:
        raise ValueError("its length or its number of channels is past the limit")
    return about


def load(path: str | Path) -> Model:
    """Rebuild the model in a file.

    Parameters
    ----------
    path : str or Path
        A `.safetensors` file that `Model.save` wrote, or the name of a model that comes with the
        package: "ecg12", "monitor", "belo2017", "zhu2019", "hazra2020" or "flow". A file of that
        name comes first.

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
            if LEFT_OUT in description:
                tensors = {k: torch.from_numpy(expanded(k, v.numpy())) for k, v in tensors.items()}
            with torch.random.fork_rng(devices=[]):  # the initial weights must not use up draws
                model_class = _model_class(description["class"])
                about = _plausible(SignalInfo(**description["about"]))
                check_settings(description["settings"])
                with AllocationLimit(tensors):
                    model = model_class(about, **description["settings"])
                    for name in description.get(LEFT_OUT, []):  # these stay untrained
                        tensors |= model.get_submodule(name).state_dict(prefix=f"{name}.")
                    model.load_state_dict(tensors)  # some build their networks only here
            model.source = Source.of(path)
            return model.eval()
    except (SafetensorError, ArithmeticError, MemoryError, *_REBUILD_ERRORS) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{path} is damaged or not a physiosynth model ({cause})") from error
    raise InputError(f"{path} has the newer format {description['format']}; upgrade physiosynth")
