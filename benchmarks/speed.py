"""The ratios of docs/performance.md: `python benchmarks/speed.py [GROUP...]`, on an idle machine.

Both sides of a ratio are float32 with the same threads, and take turns. Each run is a new process,
and leaves one row for each ratio in benchmarks/results/speed.csv. The rows of processors with other
vector instructions are kept.
"""

import argparse
import contextlib
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from neurokit2 import ecg_simulate
from pytorch_lightning import Callback
from sleepecg import get_toy_ecg
from threadpoolctl import threadpool_limits
from torch import nn
from torch.nn.functional import cross_entropy, softplus

from physiosynth import Recording, fit, load, provenance
from physiosynth.config import composed, resolve
from physiosynth.dsp.filters import resample
from physiosynth.layers import GRU, LSTM
from physiosynth.models.base import SignalInfo
from physiosynth.models.discriminators import Discriminator
from physiosynth.models.generators import Generator
from physiosynth.models.gru import GRUSynthesiser
from physiosynth.runner.pipeline import prepare_data
from physiosynth.settings import Settings, for_stage, write_yaml
from physiosynth.stages import train
from physiosynth.stages.folders import read_manifest, read_task
from physiosynth.training.trainer import build

RESULTS = Path(__file__).resolve().parent / "results" / "speed.csv"
LEVELS, LAYERS, BATCH, STEPS = 64, 3, 16, 512
PRODUCT_SIZE = 2048
INSTRUCTIONS = torch.backends.cpu.get_cpu_capability()  # such as AVX2 or AVX512
THREADS = {1: "one thread", 2: "two threads"}
Call = Callable[[], object]


class Row(NamedTuple):
    work: str
    against: str
    ours: float  # seconds
    theirs: float
    target: float | None = None  # the least ratio
    megabytes: float | None = None  # our process's peak


def timed(call: Call) -> float:
    """The seconds that a call takes: of CPU time on one thread, which other work inflates least."""
    clock = time.process_time if torch.get_num_threads() == 1 else time.perf_counter
    started = clock()
    call()
    return clock() - started


def side_by_side(*sides: Call, turns: int = 1) -> list[float]:
    """Each side's median seconds a call. A turn warms up for 0.3 s, and then times for 0.6 s."""

    def calls(side: Call, seconds: float) -> list[float]:
        times: list[float] = []
        while sum(times) < seconds:
            times.append(timed(side))
        return times

    found: list[list[float]] = [[] for _ in sides]
    for _ in range(turns):
        for side, times in zip(sides, found, strict=True):
            calls(side, 0.3)  # the other side's threads stop spinning, and the heap settles
            times += calls(side, 0.6)
    return [statistics.median(times) for times in found]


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
            with threads(count):
                seconds = side_by_side(*training_steps(hidden))
            work = f"Training step, hidden {hidden}, {THREADS[count]}"
            yield Row(work, "`torch.nn.GRU`", *seconds, target)


def forward_and_backward(layer: nn.Module, x: torch.Tensor, outputs: int) -> Call:
    gradient = torch.randn(*x.shape[:2], outputs)
    return lambda: layer(x)[0].backward(gradient)


def gru() -> Iterator[Row]:
    x = torch.randn(STEPS, BATCH, LEVELS, requires_grad=True)
    for hidden in 64, 128, 256:
        layers = [kind(LEVELS, hidden, LAYERS, bias=False) for kind in (GRU, nn.GRU)]
        with threads(1):
            seconds = side_by_side(*(forward_and_backward(each, x, hidden) for each in layers))
        yield Row(f"GRU layers alone, hidden {hidden}, one thread", "`torch.nn.GRU`", *seconds)


def large_products() -> list[Call]:
    """The same product in OpenBLAS, PyTorch's BLAS and oneDNN."""
    array = np.random.default_rng(0).random((PRODUCT_SIZE, PRODUCT_SIZE), np.float32)
    tensor = torch.from_numpy(array)
    blocked = tensor.to_mkldnn()
    return [
        lambda: array @ array,
        lambda: tensor @ tensor,
        lambda: nn.functional.linear(blocked, blocked),
    ]


def against_product(
    work: str, ours: float, libraries: list[float], operations: int, target: float
) -> Row:
    """Compare with the time that the work's operations take at the fastest library's rate."""
    theirs = min(libraries) * operations / (2 * PRODUCT_SIZE**3)
    return Row(work, "a large matrix product", ours, theirs, target)


def lstm_pass(kind: type[nn.LSTM], batch: int, steps: int) -> Call:
    """Forward and backward through the layers of Zhu's generator."""
    layers = kind(5, 100, num_layers=2, bidirectional=True)
    return forward_and_backward(layers, torch.randn(steps, batch, 5), 200)


def lstm() -> Iterator[Row]:
    # Each weight costs two operations forwards, two for its own gradient, and two for the
    # gradient of what it multiplies, which the first layer's input does not need.
    operations = 16 * 400 * 2 * 400 * (4 * 5 + 6 * (100 + 200 + 100))
    with threads(1):
        sides = [lstm_pass(kind, 16, 400) for kind in (LSTM, nn.LSTM)]
        ours, theirs, *libraries = side_by_side(*sides, *large_products())
    work = "LSTM, 16 × 400, one thread"
    yield Row(work, "`torch.nn.LSTM`", ours, theirs, 1.8)
    yield against_product(work, ours, libraries, operations, 0.75)


def lstm_large() -> Iterator[Row]:
    with threads(1):
        lstm_pass(LSTM, 2, 2)()  # loads the kernels
        ours = list(map(timed, [lstm_pass(LSTM, 100, 3120)] * 2))
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
        theirs = list(map(timed, [lstm_pass(nn.LSTM, 100, 3120)] * 2))
    work, against = "LSTM, 100 × 3,120, one thread", "`torch.nn.LSTM`"
    yield Row(work, against, ours[1], theirs[1], 2.5, megabytes)
    yield Row(f"{work}, first pass", against, ours[0], theirs[0])


def gan_update(batch: int, length: int) -> Call:
    """The two networks' passes and Adam's steps, as Zhu's recipe has them."""
    generator, discriminator = Generator(length, 1, 0), Discriminator(length, 1)
    adams = [torch.optim.Adam(each.parameters(), 1e-5) for each in (discriminator, generator)]
    real, classes = torch.randn(batch, length), torch.zeros(batch, dtype=torch.long)

    def descend(adam: torch.optim.Adam, loss: torch.Tensor) -> None:
        adam.zero_grad()
        loss.backward(inputs=adam.param_groups[0]["params"])
        adam.step()

    def update() -> None:
        fake = generator(torch.empty(batch, 0), classes)
        on_real, on_fake = (discriminator(x, classes) for x in (real, fake.detach()))
        descend(adams[0], softplus(-on_real).mean() + softplus(on_fake).mean())
        descend(adams[1], -softplus(discriminator(fake, classes)).mean())

    return update


def gan() -> Iterator[Row]:
    update, seconds = gan_update(100, 3120), []
    update()  # loads the kernels, and takes the memory
    for count in 2, 1:
        with threads(count):
            seconds.append(timed(update))
    yield Row("GAN update, 100 × 3,120, two threads", "one thread", *seconds)


def products() -> Iterator[Row]:
    hidden = 256
    weights = 3 * hidden * (LEVELS + (2 * LAYERS - 1) * hidden) + hidden * LEVELS
    operations = 6 * BATCH * STEPS * weights  # two a weight forwards, and four backwards
    for count, name in THREADS.items():
        with threads(count):
            ours, *libraries = side_by_side(training_steps(hidden)[0], *large_products())
        work = f"Training step, hidden 256, {name}"
        yield against_product(work, ours, libraries, operations, 0.7)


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
        yield Row(f"Sampling 10 s, hidden {hidden}", "a `torch.nn.GRU` loop", *seconds, target)


def whole() -> Iterator[Row]:
    x, recorded_rate = get_toy_ecg()
    for rate in 250, 500:
        with threads(1):
            model = fit(Recording(resample(x, recorded_rate, rate), rate, "ECG"), updates=50)
            seconds = side_by_side(
                partial(model.generate, seconds=60),
                partial(ecg_simulate, duration=60, sampling_rate=rate, random_state=0),
                turns=2,
            )
        yield Row(
            f"Generating a minute of one lead, {rate} Hz", "NeuroKit2's `ecg_simulate`", *seconds, 2
        )


def people() -> Iterator[Row]:
    model, count = load("ecg12"), 32
    simulate = partial(ecg_simulate, 10, sampling_rate=500, method="multileads", random_state=0)
    with threads(1):
        ours, theirs = side_by_side(
            partial(model.generate, seconds=10, count=count), simulate, turns=2
        )
    yield Row(
        "Generating 10 s of 12 leads, 500 Hz", "NeuroKit2's `multileads`", ours / count, theirs, 10
    )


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
            own, *others = side_by_side(lambda ours=ours: ours.errors(levels), *sides)
        against = "`torch.nn.GRU` without gradients, at its best batch size"
        yield Row(f"Scoring 128 windows, hidden {hidden}", against, own, min(others), 2)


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
    clock, learn = BareEpochs(build(settings, task), task.sets["validation"].x), train.train_model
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


# The large LSTM is first, so that its peak memory is not that of another group.
GROUPS = {
    group.__name__: group
    for group in (
        lstm_large,
        lstm,
        gan,
        training,
        gru,
        products,
        sampling,
        whole,
        people,
        scoring,
        tracking,
        subjects,
    )
}


def run(names: list[str]) -> pd.DataFrame:
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    torch.manual_seed(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        rows = [{"group": name, **row._asdict()} for name in names for row in GROUPS[name]()]
    table = pd.DataFrame(rows).astype({"target": float, "megabytes": float})
    table["ratio"] = table["theirs"] / table["ours"]
    print(table.drop(columns="group").round(3).to_string(index=False), flush=True)
    return table.assign(instructions=INSTRUCTIONS, **provenance.describe())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--runs", type=int, default=3, help="how often to measure each ratio")
    parser.add_argument("--append", action="store_true", help="keep the groups' earlier runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)!r}; choose from {', '.join(GROUPS)}")
    names = [name for name in GROUPS if name in (arguments.groups or GROUPS)]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        tables = list(pool.map(run, [names] * arguments.runs))
    if RESULTS.exists():
        earlier = pd.read_csv(RESULTS)
        repeated = earlier["group"].isin(names) & (earlier["instructions"] == INSTRUCTIONS)
        tables.insert(0, earlier if arguments.append else earlier[~repeated])
    table = pd.concat(tables)
    RESULTS.parent.mkdir(exist_ok=True)
    order = table["group"].map(list(GROUPS).index).argsort(kind="stable")
    table.iloc[order].round(5).to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
