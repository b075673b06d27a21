"""Train every model for a few updates on CUDA and on the CPU, and time both: `make check-gpu`.

It needs PyTorch, Lightning and Numba, and what the models import: SciPy, scikit-learn, pandas,
pydantic, safetensors and edfio. It needs no data, MLflow, Hydra or DVC, nor an installed package.
With a path as its argument, it also writes the times there.
"""

import logging
import sys
import time
import warnings
from importlib import import_module
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import torch
from torch.overrides import TorchFunctionMode

from physiosynth.provenance import processor

RATE_HZ = 100.0
# Relative. Summing in another order gives far less, but some CPUs train the flow in bfloat16.
TOLERANCE = 0.01


class Case(NamedTuple):
    model: str  # within physiosynth.models
    settings: dict[str, Any]
    length: int = 64
    has_labels: bool = True


def _gan(generator: str, discriminator: str, **more: Any) -> Case:
    networks = {"generator": {"kind": generator, "hidden_size": 8, "dropout": 0.0, "patch": 8}}
    networks["discriminator"] = {"kind": discriminator, "patch": 8}
    return Case("gan.GAN", networks | _BATCHES | more)


_BATCHES = {"batch_size": 16, "batches_per_epoch": 2}
_TUNED = {"latent_size": 4, "prior_components": 2, "pretrain_epochs": 1, "averaging": 0.9}
_TUNED |= {"reconstruction_weight": 1.0, "spectral_weight": 1.0}
_PENALTIES = dict.fromkeys(["kl_weight", "contraction", "sparsity_weight", "corruption"], 0.1)
_GRU = {"hidden_size": 8, "window": 16, "windows_per_epoch": 32, "jitter": 0.05}
_AUTOENCODER = {"hidden_size": 8, "latent_size": 4, "patch": 8, "kl_weight": 1.0, **_BATCHES}
SMALL = {
    "GRU": Case("gru.GRUSynthesiser", _GRU, has_labels=False),
    "BiLSTM-CNN": _gan("bilstm", "cnn"),
    "BiLSTM-LSTM": _gan("bilstm", "lstm"),
    "BiRNN-GRU": _gan("birnn", "gru"),
    "BiRNN-MLP by class": _gan("birnn", "mlp", per_class=True),
    "BiGridLSTM-CNN": _gan("bigridlstm", "hazra_cnn"),
    "tuned GAN": _gan("bilstm", "strided_cnn", **_TUNED),
    "LSTM-VAE": Case("recurrent_autoencoder.RecurrentAutoencoder", _AUTOENCODER),
    "RNN-VAE": Case("recurrent_autoencoder.RecurrentAutoencoder", _AUTOENCODER | {"cell": "rnn"}),
    "dense VAE": Case("dense_autoencoder.DenseAutoencoder", _PENALTIES | _BATCHES, 64, False),
    "flow": Case("flow.Flow", {"dimensions": 4, "width": 8, "depth": 1, "steps": 2, **_BATCHES}),
    "mixture": Case("mixture.MixtureModel", {"components": 2, "dimensions": 4}),
    "whole recording": Case("whole.RecordingSynthesiser", {"hidden_size": 8, **_BATCHES}),
    "cohort": Case("cohort.CohortSynthesiser", {"components": 2, "dropout": 0.0, **_BATCHES}),
}
# The sizes of profile=full. The models' defaults are the papers'.
_SIX = {"batch_size": 100, "batches_per_epoch": 6}
_HAZRA = {"generator": {"kind": "bigridlstm", "hidden_size": 128, "dropout": 0.0}}
_HAZRA |= {"discriminator": {"kind": "hazra_cnn"}}
_RESP = {"hidden_size": 512, "window": 1024, "windows_per_epoch": 96}
FULL = {
    "Belo, ECG": Case("gru.GRUSynthesiser", {"windows_per_epoch": 96}, 513, False),
    "Belo, respiration": Case("gru.GRUSynthesiser", _RESP, 1025, False),
    "Zhu": Case("gan.GAN", _SIX, 3120, False),
    "Hazra, 128 samples": Case("gan.GAN", _HAZRA | _SIX, 128),
    "Chen": Case("dense_autoencoder.DenseAutoencoder", {"kl_weight": 0.05, **_SIX}, 400, False),
}


class _DrawOnTheCpu(TorchFunctionMode):
    """Give every device the CPU's random numbers, so that their losses can be compared."""

    def __torch_function__(self, function: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = dict(kwargs or {})
        if function in (torch.rand_like, torch.randn_like):
            draw = torch.rand if function is torch.rand_like else torch.randn
            return draw(args[0].shape).to(args[0].device)
        if function in (torch.rand, torch.randn, torch.randint):
            device = kwargs.pop("device", "cpu")
            return function(*args, **kwargs).to(device)
        if function is torch.multinomial:
            return function(args[0].cpu(), *args[1:], **kwargs).to(args[0].device)
        return function(*args, **kwargs)


def _task(case: Case) -> Any:
    from physiosynth import Recording, Segments, load
    from physiosynth.datasets.subject import Subject
    from physiosynth.datasets.tasks import RecordingTask, SegmentTask

    rng, names = np.random.default_rng(0), {"name": "check", "signal": "ecg", "origin": "simulated"}
    if case.model.startswith("cohort"):
        from physiosynth.stages.segmenters.cohort import cohort

        source = load("ecg12")
        leads = [source.generate(seconds=10, seed=k).split()[1] for k in range(16)]
        people = [Subject(str(k), "ecg", "simulated", lead) for k, lead in enumerate(leads)]
        return next(cohort(people, split=[7, 1, 0], windows_per_record=1, max_windows=99, seed=0))
    if case.model.startswith("whole"):
        x = np.sin(np.pi * np.arange(3000) / RATE_HZ) ** 80 + rng.normal(0, 0.01, 3000)
        recording = Recording(x, RATE_HZ)
        return RecordingTask(**names, train=recording, test=recording, block=500)
    x = np.sin(np.arange(case.length) / 4 + rng.uniform(0, 2 * np.pi, (128, 1)))
    x = (x + rng.normal(0, 0.1, x.shape)).astype(np.float32)
    waves = Segments(x, RATE_HZ, np.tile(["N", "V"], 64) if case.has_labels else None)
    return SegmentTask(**names, train=waves, validation=waves.take(np.arange(16)), test=waves)


def _fit(case: Case, accelerator: str, epochs: int, callbacks: list[Any]) -> None:
    from pytorch_lightning import Trainer

    from physiosynth.models.base import SignalInfo

    task, (module, name) = _task(case), case.model.split(".")
    about = SignalInfo("ecg", task.rate, task.length, task.units, task.channel, task.labels)
    torch.manual_seed(0)
    model = getattr(import_module(f"physiosynth.models.{module}"), name)(about, **case.settings)
    model.prepare_task(task)
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    off = "logger", "enable_checkpointing", "enable_model_summary", "enable_progress_bar"
    with warnings.catch_warnings(action="ignore"):
        options = {"max_epochs": epochs, "num_sanity_val_steps": 0} | dict.fromkeys(off, False)
        Trainer(accelerator=accelerator, devices=1, callbacks=callbacks, **options).fit(model)


def curves(case: Case, accelerator: str, *callbacks: Any) -> dict[str, float]:
    """Train for two short epochs, and return what was logged in each."""
    from pytorch_lightning.callbacks import LambdaCallback

    logged = {}

    def note(trainer: Any, model: Any) -> None:
        for name, value in trainer.callback_metrics.items():
            logged[f"{name} in epoch {trainer.current_epoch + 1}"] = float(value)
        model.preview()  # as a snapshot does, on the device

    with _DrawOnTheCpu():
        _fit(case, accelerator, 2, [*callbacks, LambdaCallback(on_train_epoch_end=note)])
    return {name: value for name, value in logged.items() if "coverage" not in name}  # a count


def disagreement(cpu: dict[str, float], other: dict[str, float]) -> str:
    """Name the first logged value that differs between two devices, if any does."""
    for name, value in cpu.items():
        if not np.isclose(other.get(name, np.nan), value, TOLERANCE, 1e-4):
            return f"{name} is {other.get(name)}, and {value} on the CPU"
    return ""


def update_ms(case: Case, accelerator: str, compiled: bool = True) -> float:
    """Time an update, as the median of those after the first, which compiles and allocates."""
    from pytorch_lightning.callbacks import LambdaCallback

    ends = []

    def note(*_: Any) -> None:
        if accelerator == "cuda":
            torch.cuda.synchronize()
        ends.append(time.perf_counter())

    def choose(_: Any, model: Any) -> None:
        for layer in model.modules():
            if hasattr(layer, "compiled"):
                layer.compiled = compiled

    _fit(case, accelerator, 1, [LambdaCallback(on_fit_start=choose, on_train_batch_end=note)])
    return round(1000 * median(after - before for before, after in pairwise(ends)), 1)


def times() -> pd.DataFrame:
    """Time each paper's update on the GPU, with our kernels and without, and on all CPU threads."""
    ways = {"gpu_ms": ("cuda", True), "gpu_plain_ms": ("cuda", False), "cpu_ms": ("cpu", True)}
    rows = [
        {"model": name} | {column: update_ms(case, *way) for column, way in ways.items()}
        for name, case in FULL.items()
    ]
    hardware = {"gpu": torch.cuda.get_device_name(), "cpu": processor()}
    return pd.DataFrame(rows).assign(
        **hardware, threads=torch.get_num_threads(), torch=torch.__version__
    )


def main(out: str | None = None) -> int:
    """Print a line for each model and each paper, and return the exit status."""
    if not torch.cuda.is_available():
        print(f"No GPU: PyTorch {torch.__version__} finds no CUDA device, so nothing was checked.")
        return 0
    print(f"{torch.cuda.get_device_name()}, PyTorch {torch.__version__}")
    faults = 0
    with torch.backends.cudnn.flags(enabled=True, allow_tf32=False):  # TF32 keeps only ten bits
        for name, case in SMALL.items():
            try:
                fault = disagreement(curves(case, "cpu"), curves(case, "cuda"))
            except Exception as error:  # the other models still get their turn
                fault = f"{type(error).__name__}: {error}"
            faults += bool(fault)
            print(f"{name}: {fault or 'agrees with the CPU'}", flush=True)
    table = times()
    print(table.to_string(index=False))
    if out:
        table.to_csv(out, index=False)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
