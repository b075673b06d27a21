"""The ratios of docs/performance.md: `python benchmarks/speed.py [GROUP...]`, on an idle machine.

Both sides of a ratio are float32 with the same threads, and take turns. It rewrites the groups'
rows in benchmarks/results/speed.csv.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from pytorch_lightning import Callback
from threadpoolctl import threadpool_limits
from torch import nn
from torch.nn.functional import cross_entropy

from physiosynth import provenance
from physiosynth.config import composed, resolve
from physiosynth.models.base import SignalInfo
from physiosynth.models.gru import GRUSynthesiser
from physiosynth.runner.pipeline import prepare_data
from physiosynth.settings import Settings, for_stage, write_yaml
from physiosynth.stages import train
from physiosynth.stages.folders import read_manifest, read_task
from physiosynth.training.trainer import build

RESULTS = Path(__file__).resolve().parent / "results" / "speed.csv"
LEVELS, LAYERS, BATCH, STEPS = 64, 3, 16, 512
Row = tuple[str, str, float, float, float]  # work, against, our seconds, theirs, least ratio


def side_by_side(*sides: Callable[[], object], turns: int = 3) -> list[float]:
    """Each side's median seconds a call. A turn warms up for a second, and then times for one."""

    def calls(side: Callable[[], object]) -> list[float]:
        times = [time.perf_counter()]
        while times[-1] - times[0] < 1:
            side()
            times.append(time.perf_counter())
        return np.diff(times).tolist()

    found: list[list[float]] = [[] for _ in sides]
    for _ in range(turns):
        for side, seconds in zip(sides, found, strict=True):
            calls(side)  # the other side's threads stop spinning, and the heap settles
            seconds += calls(side)
    return [statistics.median(seconds) for seconds in found]


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    torch.set_num_threads(count)
    with threadpool_limits(count):
        yield


def twins(hidden: int) -> tuple[GRUSynthesiser, GRUSynthesiser]:
    """Belo's model, and the same with `torch.nn.GRU` for its layers."""
    about = SignalInfo("ecg", 250.0, STEPS)
    ours, theirs = (GRUSynthesiser(about, hidden_size=hidden) for _ in range(2))
    theirs.gru = nn.GRU(LEVELS, hidden, LAYERS, bias=False)
    return ours, theirs


def step(model: GRUSynthesiser, optimiser: torch.optim.Optimizer, levels: torch.Tensor) -> None:
    optimiser.zero_grad()
    logits = model(levels[:, :-1]).transpose(0, 1)
    cross_entropy(logits.flatten(0, 1), levels[:, 1:].T.flatten()).backward()
    optimiser.step()


def training_steps(hidden: int) -> list[Callable[[], None]]:
    levels = torch.randint(LEVELS, (BATCH, STEPS + 1))
    pairs = [(model, torch.optim.RMSprop(model.parameters(), 1e-4)) for model in twins(hidden)]
    return [lambda pair=pair: step(*pair, levels) for pair in pairs]


def training() -> Iterator[Row]:
    for count, targets in (1, (6, 3.5, 1.8)), (2, (5, 3, 1.8)):
        for hidden, target in zip((64, 128, 256), targets, strict=True):
            work = (
                f"Training step, hidden {hidden}, {'one thread' if count == 1 else 'two threads'}"
            )
            with threads(count):
                yield work, "`torch.nn.GRU`", *side_by_side(*training_steps(hidden)), target


def products() -> Iterator[Row]:
    hidden, size = 256, 2048
    weights = 3 * hidden * (LEVELS + (2 * LAYERS - 1) * hidden) + hidden * LEVELS
    operations = 6 * BATCH * STEPS * weights  # two a weight forwards, and four backwards
    array = np.random.default_rng(0).random((size, size), np.float32)
    tensor = torch.from_numpy(array)
    blocked = tensor.to_mkldnn()
    for count, name in (1, "one thread"), (2, "two threads"):
        with threads(count):
            ours, *libraries = side_by_side(
                training_steps(hidden)[0],
                lambda: array @ array,
                lambda: tensor @ tensor,
                lambda: nn.functional.linear(blocked, blocked),
            )
        theirs = min(libraries) * operations / (2 * size**3)
        against = f"a large matrix product, at {operations / theirs / 1e9:.0f} GFLOP/s"
        yield f"Training step, hidden 256, {name}", against, ours, theirs, 0.7


@torch.inference_mode()
def sample_in_a_loop(model: GRUSynthesiser, count: int) -> None:
    level, state = torch.zeros(1, 1, dtype=torch.long), None
    for _ in range(count):
        output, state = model.gru(model.embedding(level), state)
        level = torch.multinomial(model.readout(output[0]).softmax(dim=1), 1)


def sampling() -> Iterator[Row]:
    for hidden, target in (64, 15), (256, 1.5):
        ours, theirs = twins(hidden)
        with threads(1):
            seconds = side_by_side(
                lambda ours=ours: ours.generate(seconds=10),  # and STEPS to settle
                lambda theirs=theirs: sample_in_a_loop(theirs, 2500 + STEPS),
            )
        yield f"Sampling 10 s, hidden {hidden}", "a `torch.nn.GRU` loop", *seconds, target


def scoring() -> Iterator[Row]:
    levels = np.random.default_rng(0).integers(LEVELS, size=(128, STEPS + 1))

    def errors(model: GRUSynthesiser, size: int) -> None:
        for batch in np.split(levels, len(levels) // size):
            ((model.logits(batch[:, :-1]).argmax(axis=2) - batch[:, 1:]) ** 2).mean(axis=1)

    for hidden in 64, 256:
        ours, theirs = twins(hidden)
        sizes = [16, 32, 64, 128]
        sides = [lambda size=size, theirs=theirs: errors(theirs, size) for size in sizes]
        with threads(1):
            own, *others = side_by_side(lambda ours=ours: ours.errors(levels), *sides, turns=1)
        against = f"`torch.nn.GRU` without gradients, best batch ({sizes[np.argmin(others)]})"
        yield f"Scoring 128 windows, hidden {hidden}", against, own, min(others), 2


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
    clock, learn = BareEpochs(build(settings, task), task.sets["validation"].x), train.learn
    clock.on_train_epoch_start()  # loads the kernels
    clock.bare = 0.0
    train.learn = lambda model, options, own, start: learn(model, options, [*own, clock], start)
    with threads(1):
        train.train(for_stage(settings, "train"), segments, Path("tracked"))
    train.learn = learn
    seconds = (clock.total - clock.bare) / epochs, clock.bare / epochs
    yield "A tracked epoch, hidden 64", "a bare loop", *seconds, 1 / 1.1


def subjects() -> Iterator[Row]:
    epochs, seconds = 100, []
    settings, segments = demo(8, epochs)
    write_yaml(for_stage(settings, "train"), Path("train.yaml"))
    command = [sys.executable, "-m", "physiosynth", "stage", "train", "train.yaml", segments, "out"]
    for count in 2, 1:
        cores, started = sorted(os.sched_getaffinity(0))[:count], time.perf_counter()
        subprocess.run(command, check=True, preexec_fn=lambda c=cores: os.sched_setaffinity(0, c))
        seconds.append(time.perf_counter() - started)
    yield f"Eight subjects, {epochs} epochs, two cores", "one core", *seconds, 1.8


def main() -> None:
    groups = {f.__name__: f for f in (training, products, sampling, scoring, tracking, subjects)}
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    torch.manual_seed(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        rows = [(name, *row) for name in sys.argv[1:] or groups for row in groups[name]()]
    table = pd.DataFrame(rows, columns=["group", "work", "against", "ours", "theirs", "target"])
    table = table.assign(ratio=table["theirs"] / table["ours"], **provenance.describe())
    print(table[["work", "against", "ours", "theirs", "ratio", "target"]].to_string(index=False))
    if RESULTS.exists():
        earlier = pd.read_csv(RESULTS)
        table = pd.concat([earlier[~earlier["group"].isin(table["group"])], table])
    RESULTS.parent.mkdir(exist_ok=True)
    order = table["group"].map(list(groups).index).argsort(kind="stable")
    table.iloc[order].round(5).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
