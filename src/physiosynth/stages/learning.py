"""Build a model for a task and train it: what the train stage and `fit` share."""

import logging
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import torch
from pytorch_lightning import Trainer
from pytorch_lightning.utilities.exceptions import MisconfigurationException
from pytorch_lightning.utilities.warnings import PossibleUserWarning

from physiosynth.errors import InputError, require_positive
from physiosynth.models.base import About, Model
from physiosynth.stages.config import Settings, check_names, checked, for_signal, target
from physiosynth.stages.folders import Task


@dataclass(frozen=True)
class Options:
    """The `trainer` group; see conf/trainer/default.yaml."""

    max_epochs: int
    keep: Literal["last", "best"]
    snapshot_epochs: list[int]
    workers: int | None
    accelerator: str
    gradient_clip_val: float | None
    lightning: dict[str, Any]

    @classmethod
    def of(cls, config: Settings, signal: str) -> "Options":
        options = cls(**checked(cls, for_signal(config, signal)["trainer"], "trainer"))
        require_positive(max_epochs=options.max_epochs, workers=options.workers or 1)
        check_names(Trainer, options.lightning, "trainer.lightning")
        return options


def build(config: Settings, task: Task) -> Model:
    config, train = for_signal(config, task.signal), task.sets["train"]
    labels = () if train.label is None else tuple(sorted(set(train.label.tolist())))
    preprocessing = {key: config[key] for key in ("denoise", "segment")}
    about = About(
        task.signal,
        train.rate or 0.0,
        train.length,
        task.units,
        task.channel,
        labels,
        preprocessing,
    )
    torch.manual_seed(config["seed"])
    model = target(config, "model")(about)
    model.prepare(train, task.sets["validation"])
    return model


def learn(model: Model, options: Options, callbacks: list[Any]) -> None:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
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
    }
    with warnings.catch_warnings():
        # Lightning advises worker processes for loaders, but these are already in memory.
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings("ignore", ".*LeafSpec")
        try:
            trainer = Trainer(callbacks=callbacks, **arguments | options.lightning)
        except (MisconfigurationException, ValueError) as error:
            raise InputError(f"check the trainer settings: {error}") from error
        trainer.fit(model)
