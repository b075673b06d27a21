"""The ratios of speed.py for the train stage as a whole."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from pytorch_lightning import Callback
from speed_gru import BATCH, step
from timing import Row, threads
from torch.nn.functional import cross_entropy

from physiosynth.config import composed, resolve
from physiosynth.models.gru import GRUSynthesiser
from physiosynth.runner.pipeline import prepare_data
from physiosynth.settings import Settings, for_stage, write_yaml
from physiosynth.stages import train
from physiosynth.stages.folders import read_manifest, read_task
from physiosynth.training.trainer import build


class BareEpochs(Callback):
    """Before each tracked epoch, train and validate a twin in a plain loop, on its own clock."""

    def __init__(self, twin: GRUSynthesiser, validation: np.ndarray) -> None:
        self.twin, self.optimiser = twin, torch.optim.RMSprop(twin.parameters(), 0.01, alpha=0.9)
        self.validation = torch.from_numpy(twin.quantiser.encode(validation))
        self.bare = self.total = 0.0

    def on_train_start(self, *_: object) -> None:
        self.total = -time.perf_counter()

    def on_train_epoch_start(self, *_: object) -> None:
        started = time.perf_counter()
        for x in self.twin.train_dataloader():
            step(self.twin, self.optimiser, torch.from_numpy(self.twin.quantiser.encode(x.numpy())))
        with torch.no_grad():
            for levels in self.validation.split(BATCH):
                logits = self.twin(levels[:, :-1]).transpose(0, 1)
                cross_entropy(logits.flatten(0, 1), levels[:, 1:].T.flatten())
        self.bare += time.perf_counter() - started

    def on_train_end(self, *_: object) -> None:
        self.total += time.perf_counter()


def demo(subjects: int, epochs: int) -> tuple[Settings, Path]:
    overrides = [f"data.simulated={subjects - 1}", f"trainer.max_epochs={epochs}"]
    settings = resolve(composed([*overrides, "trainer.snapshot_epochs=[]"]))
    return settings, prepare_data(settings)


def tracking() -> Iterator[Row]:
    epochs = 60
    settings, segments = demo(1, epochs)
    task = read_task(segments, read_manifest(segments)["tasks"][0])
    clock, learn = BareEpochs(build(settings, task), task.validation.x), train.train_model
    clock.on_train_epoch_start()  # loads the kernels
    clock.bare = 0.0
    train.train_model = lambda model, options, own, at: learn(model, options, [*own, clock], at)
    with threads(1):
        train.train(for_stage(settings, "train"), segments, Path("tracked"))
    train.train_model = learn
    seconds = (clock.total - clock.bare) / epochs, clock.bare / epochs
    yield Row("A tracked epoch, hidden 64", "a bare loop", *seconds, 1 / 1.1)


def subjects() -> Iterator[Row]:
    epochs, seconds = 100, []
    settings, segments = demo(8, epochs)
    write_yaml(for_stage(settings, "train"), Path("train.yaml"))
    command = [sys.executable, "-m", "physiosynth", "stage", "train", "train.yaml", segments, "out"]
    for count in 2, 1:
        cores, started = sorted(os.sched_getaffinity(0))[:count], time.perf_counter()
        subprocess.run(command, check=True, preexec_fn=lambda c=cores: os.sched_setaffinity(0, c))
        seconds.append(time.perf_counter() - started)
    yield Row(f"Eight subjects, {epochs} epochs, two cores", "one core", *seconds, 1.8)
