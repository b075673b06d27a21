"""Build a model for a task and train it: what the train stage and `fit` share."""

import errno
import logging
import multiprocessing
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from signal import SIGTERM
from typing import Any, Literal

import torch
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt
from pytorch_lightning import Trainer
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException
from pytorch_lightning.utilities.warnings import PossibleUserWarning
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException

from physiosynth.datasets.tasks import Task
from physiosynth.errors import InputError, one_line
from physiosynth.models.base import Model, SignalInfo
from physiosynth.models.file import require_storable
from physiosynth.settings import Settings, check_names, checked, for_signal, target
from physiosynth.training.callbacks import KeepBest

_VISIBLE_GPUS = "CUDA_VISIBLE_DEVICES"
# The words of CUDA's, cuDNN's, cuBLAS's and the CPU's allocators.
_NO_MEMORY = re.compile("(out of|can't allocate|not enough) memory|MemoryError|ALLOC_FAILED")
_SMALLER = "lower model.batch_size, trainer.workers or the model's size"


@dataclass(frozen=True)
class Options:
    """The `trainer` group of settings, which conf/trainer/default.yaml explains."""

    max_epochs: PositiveInt
    keep: Literal["last", "best"]
    snapshot_epochs: list[NonNegativeInt]
    workers: NonNegativeInt | None
    accelerator: str
    gradient_clip_val: NonNegativeFloat | None
    lightning: dict[str, Any]
    checkpoint_seconds: NonNegativeFloat = 10.0
    monitor: str = "val_loss"
    patience: PositiveInt | None = None

    @classmethod
    def of(cls, config: Settings, signal: str) -> "Options":
        """Read and check the `trainer` group."""
        options = cls(**checked(cls, for_signal(config, signal)["trainer"], "trainer"))
        check_names(Trainer, options.lightning, "trainer.lightning")
        return options

    def callbacks(self) -> list[KeepBest]:
        """Make the callbacks that `keep` and `patience` need."""
        restore = self.keep == "best"
        return [KeepBest(self.monitor, self.patience, restore)] if restore or self.patience else []


def _without_names(segment: Settings | None) -> Settings | None:
    """Keep the segmenter and its numbers. Its other settings can name records and files."""
    return segment and {
        key: value
        for key, value in segment.items()
        if key == "_target_" or isinstance(value, int | float | None)
    }


def new_model(config: Settings, about: SignalInfo) -> Model:
    """Build the seeded model that the settings name."""
    torch.manual_seed(config["seed"])
    return target(for_signal(config, about.signal), "model")(about)


def build(config: Settings, task: Task) -> Model:
    """Build a new model for a task, and hand it its data."""
    config = for_signal(config, task.signal)
    about = SignalInfo(
        task.signal,
        task.rate,
        task.length,
        task.units,
        task.channel,
        labels=task.labels,
        preprocessing={"denoise": config["denoise"], "segment": _without_names(config["segment"])},
        recorded_rate=task.recorded_rate,
        offset=task.offset,
    )
    if task.training_signal:
        about = about.measured_on(task.training_signal.split()[0].x)
    model = new_model(config, about)
    model.prepare_task(task)
    require_storable(model, config["model"])  # again, as the data may have changed its shapes
    return model


@contextmanager
def _quiet() -> Iterator[None]:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    with warnings.catch_warnings():
        # Lightning advises worker processes for loaders, but these are already in memory.
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings("ignore", ".*LeafSpec")
        yield


@contextmanager
def _unused_gpus_hidden(trainer: Trainer) -> Iterator[None]:
    """Keep training on the CPU from initialising CUDA, which raises if the driver is too old.

    Lightning saves the random state of every GPU that it sees, and Adam asks for the GPU's stream.
    """
    is_available, visible = torch.cuda.is_available, os.environ.get(_VISIBLE_GPUS)
    if trainer.strategy.root_device.type == "cpu":
        torch.cuda.is_available = lambda: False
        # Only for DDP's new processes: one that trains with this set loses its GPUs for good.
        if trainer.num_devices > 1:
            os.environ[_VISIBLE_GPUS] = ""
    try:
        yield
    finally:
        torch.cuda.is_available = is_available
        if visible is None:
            os.environ.pop(_VISIBLE_GPUS, None)
        else:
            os.environ[_VISIBLE_GPUS] = visible


def make_trainer(options: Options, callbacks: list[Any]) -> Trainer:
    """Create Lightning's trainer, without its logger, progress bar or checkpoints."""
    arguments: dict[str, Any] = {
        "max_epochs": options.max_epochs,
        "accelerator": options.accelerator,
        "gradient_clip_val": options.gradient_clip_val,
        "devices": 1,
        "logger": False,
        "enable_checkpointing": False,
        "enable_model_summary": False,
        "enable_progress_bar": False,
        "num_sanity_val_steps": 0,
        "use_distributed_sampler": False,  # the models' loaders share out their own batches
        # Under Slurm, Lightning would take over the signals with which submitit requeues a job.
        "plugins": [LightningEnvironment()],
    }
    try:
        with _quiet():
            return Trainer(callbacks=callbacks, **arguments | options.lightning)
    except (MisconfigurationException, ValueError) as error:
        raise InputError(f"check the trainer settings: {one_line(error)}") from error


def gpu_name(options: Options) -> str | None:
    """Name the CUDA device on which these options train, if they do."""
    if options.accelerator == "cpu":
        return None
    device = make_trainer(options, []).strategy.root_device
    return torch.cuda.get_device_name(device) if device.type == "cuda" else None


def train_model(
    model: Model, options: Options, callbacks: list[Any], checkpoint: Path | None = None
) -> None:
    """Train a model in place. It then drops its data."""
    if multiprocessing.get_start_method(allow_none=True) == "loky":  # in one of joblib's workers
        multiprocessing.set_start_method("spawn", force=True)  # DDP's processes do not know it
    trainer = make_trainer(options, callbacks)
    try:
        with _quiet(), _unused_gpus_hidden(trainer):
            trainer.fit(model, ckpt_path=checkpoint, weights_only=True)
    except SIGTERMException:  # which would exit with the status of success
        raise SystemExit(128 + SIGTERM) from None
    except ProcessExitedException as error:
        raise InputError(
            f"training stopped, as DDP's {error}; repeat the command, or if memory ran out, "
            f"{_SMALLER}"
        ) from error
    except (MemoryError, RuntimeError, ProcessRaisedException) as error:
        if isinstance(error, MemoryError | torch.OutOfMemoryError) or _NO_MEMORY.search(str(error)):
            raise InputError(f"training ran out of memory; {_SMALLER}") from error
        if not isinstance(error, ProcessRaisedException):
            raise
        # A DDP process's error arrives as its traceback.
        kind, _, message = str(error).strip().splitlines()[-1].partition(": ")
        if message.startswith(f"[Errno {errno.ENOSPC}]"):
            raise OSError(errno.ENOSPC, message) from error
        if kind.endswith(("InputError", "OSError", "MlflowException")):
            raise InputError(message[:300]) from error
        raise
    model.drop_data()
