"""`physiosynth.identify`: which of several models a recording belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from physiosynth.applications.adapter import Adapter, Data, _ModelOrPath
from physiosynth.errors import InputError


@dataclass(frozen=True)
class Identification:
    """`scores` has each model's surprise in nats a sample, in the order given. Lowest is best.

    `best` is the winner's path as given, or "model 2" for the second of loaded models. `margin`
    is its lead over the runner-up, and `seconds` how much signal was judged.
    """

    best: str
    margin: float
    scores: dict[str, float]
    seconds: float


def _check_comparable(adapters: list[Adapter]) -> None:
    first, *others = adapters
    for other in others:
        signals = first.model.about.signal, other.model.about.signal
        if signals[0] != signals[1]:
            difference = f"are for {' and '.join(signals)}"
        elif first.rate != other.rate:
            difference = f"work at {first.rate:g} and {other.rate:g} Hz"
        elif first.denoise != other.denoise:
            difference = "denoise differently"
        else:
            continue
        raise InputError(
            f"{first.name} and {other.name} {difference}, so their scores do not compare; "
            "give models that were made in the same way"
        )


def identify(
    data: Data,
    models: Sequence[_ModelOrPath],
    *,
    channel: str | None = None,
    rate: float | None = None,
) -> Identification:
    """Find the model that is least surprised by a file, `Recording` or array.

    The recording's gain and offset play no part. Of a long one, twelve excerpts are judged. Some
    model always wins, even if none is the owner's.
    """
    given = list(models) if isinstance(models, Sequence) and not isinstance(models, str) else []
    # A model that is given twice would be its own runner-up, with a margin of zero.
    distinct: dict[object, Adapter] = {}
    for number, model in enumerate(given, 1):
        key = Path(model).expanduser().resolve() if isinstance(model, str | Path) else id(model)
        distinct.setdefault(key, Adapter.of(model, f"model {number}"))
    adapters = list(distinct.values())
    if len(adapters) < 2:
        raise InputError("there is nothing to choose between; give at least two models")
    _check_comparable(adapters)
    # By name, so that the order of the models cannot decide which channel is read.
    reader = min(adapters, key=lambda adapter: adapter.model.about.channel)
    pieces = reader.pieces(reader.usable(reader.read(data, channel, rate)))
    lengths = np.isfinite(pieces).sum(axis=1)
    scores = {
        adapter.name: float(np.average(adapter.match(pieces)[1], weights=lengths))
        for adapter in adapters
    }
    best, second = sorted(scores, key=scores.__getitem__)[:2]
    seconds = float(lengths.sum() / reader.rate)
    return Identification(best, scores[second] - scores[best], scores, seconds)
