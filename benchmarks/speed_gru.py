"""The ratios of speed.py for Belo's GRU."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from timing import (
    THREADS,
    Row,
    against_product,
    forward_and_backward,
    large_products,
    side_by_side,
    threads,
)
from torch import nn
from torch.nn.functional import cross_entropy

from physiosynth.layers import GRU
from physiosynth.models.base import SignalInfo
from physiosynth.models.gru import GRUSynthesiser

LEVELS, LAYERS, BATCH, STEPS = 64, 3, 16, 512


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


def gru() -> Iterator[Row]:
    x = torch.randn(STEPS, BATCH, LEVELS, requires_grad=True)
    for hidden in 64, 128, 256:
        layers = [kind(LEVELS, hidden, LAYERS, bias=False) for kind in (GRU, nn.GRU)]
        with threads(1):
            seconds = side_by_side(*(forward_and_backward(each, x, hidden) for each in layers))
        yield Row(f"GRU layers alone, hidden {hidden}, one thread", "`torch.nn.GRU`", *seconds)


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
