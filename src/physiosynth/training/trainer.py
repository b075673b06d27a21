"""Build a model for a task and train it: what the train stage and `fit` share."""

import errno
import logging
import multiprocessing
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from signal import SIGTERM
from typing import Any, Literal
from unittest.mock import patch

import torch
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt
from pytorch_lightning import Trainer
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException
from pytorch_lightning.utilities.warnings import PossibleUserWarning
from torch.multiprocessing.spawn import ProcessRaisedException

from physiosynth.datasets.task import Task
from physiosynth.errors import InputError, one_line
from physiosynth.models.base import Model, SignalInfo
from physiosynth.settings import Settings, check_names, checked, for_signal, target
from physiosynth.training.callbacks import KeepBest


@dataclass(frozen=True)
class Options:
    """The `trainer` group of settings; see conf/trainer/default.yaml.

    Attributes
    ----------
    max_epochs : int
        Number of epochs to train for.
    keep : {"last", "best"}
        Whether to end on the last weights, or on those with the lowest `monitor`.
    snapshot_epochs : list of int
        Epochs after which the model and its preview are saved.
    workers : int or None
        Number of processes that train separate models at once. None means one for each core.
    accelerator : str
        Lightning's accelerator, such as "cpu" or "gpu".
    gradient_clip_val : float or None
        Maximum norm of the gradient.
    lightning : dict
        Further arguments of Lightning's `Trainer`.
    checkpoint_seconds : float
        Minimum time between two checkpoints, in seconds.
    monitor : str
        The validation curve whose lowest point is the best epoch.
    patience : int or None
        Stop once this many epochs in a row have brought no new best.
    """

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
        """Read and check the `trainer` group.

        Parameters
        ----------
        config : Settings
            The resolved settings of the run.
        signal : str
            The signal, which selects from tables that are keyed by signal.

        Returns
        -------
        Options
            The checked settings.
        """
        options = cls(**checked(cls, for_signal(config, signal)["trainer"], "trainer"))
        check_names(Trainer, options.lightning, "trainer.lightning")
        return options

    def callbacks(self) -> list[KeepBest]:
        """Make the callbacks that `keep` and `patience` need.

        Returns
        -------
        list of KeepBest
            One callback, or none if all epochs are trained and the last is kept.
        """
        restore = self.keep == "best"
        return [KeepBest(self.monitor, self.patience, restore)] if restore or self.patience else []


def build(config: Settings, task: Task) -> Model:
    """Build the seeded model that the settings name, and hand it its data.

    Parameters
    ----------
    config : Settings
        The resolved settings of the run.
    task : Task
        The training and validation data.

    Returns
    -------
    Model
        The model, ready for `train_model`.
    """
    config, train = for_signal(config, task.signal), task.sets.train
    about = SignalInfo(
        task.signal,
        train.rate or 0.0,
        train.length,
        task.units,
        task.channel,
        labels=() if train.label is None else tuple(sorted(set(train.label.tolist()))),
        preprocessing={key: config[key] for key in ("denoise", "segment")},
        recorded_rate=task.recorded_rate,
        offset=task.offset,
    )
    if task.sets.whole_train:
        about = about.measured_on(task.sets.whole_train.split()[0].x)
    torch.manual_seed(config["seed"])
    model = target(config, "model")(about)
    model.prepare_sets(task.sets)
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
    with ExitStack() as stack:
        if trainer.strategy.root_device.type == "cpu":
            stack.enter_context(patch("torch.cuda.is_available", lambda: False))
            # Only for DDP's new processes: one that trains with this set loses its GPUs for good.
            if trainer.num_devices > 1:
                stack.enter_context(patch.dict(os.environ, CUDA_VISIBLE_DEVICES=""))
        yield


def make_trainer(options: Options, callbacks: list[Any]) -> Trainer:
    """Create Lightning's trainer, without its logger, progress bar or checkpoints.

    Parameters
    ----------
    options : Options
        The trainer settings.
    callbacks : list of Callback
        The Lightning callbacks to use.

    Returns
    -------
    Trainer
        The trainer.
    """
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


def train_model(
    model: Model, options: Options, callbacks: list[Any], checkpoint: Path | None = None
) -> None:
    """Train a model in place. It then drops its data.

    Parameters
    ----------
    model : Model
        The result of `build`.
    options : Options
        The trainer settings.
    callbacks : list of Callback
        The Lightning callbacks to use.
    checkpoint : Path, optional
        A checkpoint to resume from.
    """
    if multiprocessing.get_start_method(allow_none=True) == "loky":  # in one of joblib's workers
        multiprocessing.set_start_method("spawn", force=True)  # DDP's processes do not know it
    trainer = make_trainer(options, callbacks)
    try:
        with _quiet(), _unused_gpus_hidden(trainer):
            trainer.fit(model, ckpt_path=checkpoint, weights_only=True)
    except SIGTERMException:  # which would exit with the status of success
        raise SystemExit(128 + SIGTERM) from None
    except ProcessRaisedException as error:  # a DDP process's error arrives as its traceback
        kind, _, message = str(error).strip().splitlines()[-1].partition(": ")
        if message.startswith(f"[Errno {errno.ENOSPC}]"):
            raise OSError(errno.ENOSPC, message) from error
        if kind.endswith(("InputError", "OSError", "MlflowException")):
            raise InputError(message[:300]) from error
        raise
    model.drop_data()
