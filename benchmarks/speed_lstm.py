"""The ratios of speed.py for the LSTM and Zhu's GAN."""

import resource
from collections.abc import Iterator

import torch
from timing import (
    Call,
    Row,
    against_product,
    forward_and_backward,
    large_products,
    side_by_side,
    threads,
    timed,
)
from torch import nn
from torch.nn.functional import softplus

from physiosynth.layers import LSTM
from physiosynth.models.discriminators import Discriminator
from physiosynth.models.generators import Generator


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
            seconds += side_by_side(update)
    yield Row("GAN update, 100 × 3,120, two threads", "one thread", *seconds)
