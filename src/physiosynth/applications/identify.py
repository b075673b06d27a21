"""`physiosynth.identify`: which of several models a recording belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from physiosynth.applications.adapter import Adapter, Data, ModelOrPath
from physiosynth.dsp.beat_distance import beat_distance, median_beats
from physiosynth.errors import InputError
from physiosynth.io.repaired import without_fill

# These were chosen on MIT-BIH records 200 and above.
_MAX_DISTANCE = -2.05
_OWN_WEIGHT = 0.25
_OWN_DISTANCES = (-5.5, -2)
_SLACK_NATS = 0.7
_SCORED_EXCERPTS = 3  # of generated signal, for a model without a calibration


@dataclass(frozen=True)
class Identification:
    """The result of `identify`.

    Attributes
    ----------
    best : str or None
        The best model's path as given, or "model 2" for the second of loaded models. It is None if
        the recording is too unlike that model's own person, as a stranger's or noise is.
    margin : float
        The lead of the lowest score over the runner-up, in nats per sample.
    scores : dict of str to float
        The negative log-likelihood under each model in nats per sample, in the order given. The
        lowest is best.
    seconds : float
        The duration of the signal that was scored.
    """

    best: str | None
    margin: float
    scores: dict[str, float]
    seconds: float


def enrol(adapter: Adapter, train: np.ndarray, held_out: np.ndarray) -> tuple[np.ndarray, float]:
    """Take templates from excerpts of the training signal, and score held-out excerpts."""
    templates = median_beats(train if adapter.signal == "ecg" else train[:0], adapter.rate)
    if len(templates):
        return templates, beat_distance(median_beats(held_out, adapter.rate), templates)
    return templates, float(np.median(adapter.match(held_out)[1]))


def passes(adapter: Adapter, beats: np.ndarray, score: float) -> bool:
    """Tell whether a query's median beats, or else its score, are those of the model's person."""
    if stored := adapter.model.calibration:
        templates, own = stored.templates, stored.identify
    else:
        generated = adapter.own_signal()
        excerpts = generated[0].excerpts(generated[1])
        templates, own = enrol(adapter, excerpts[:-_SCORED_EXCERPTS], excerpts[-_SCORED_EXCERPTS:])
    if not len(templates):
        return score <= own + _SLACK_NATS
    # A few excerpts tell only roughly how much a person varies, so they move the limit a little.
    limit = _MAX_DISTANCE + _OWN_WEIGHT * float(np.clip(own, *_OWN_DISTANCES))
    return beat_distance(beats, templates) <= limit


def _check_comparable(adapters: list[Adapter]) -> None:
    first, *others = adapters
    for other in others:
        signals = first.model.about.signal, other.model.about.signal
        if signals[0] != signals[1]:
            difference = f"are for {' and '.join(signals)}"
        elif first.rate != other.rate and not (
            first.model.compares_across_rates and other.model.compares_across_rates
        ):
            difference = f"work at {first.rate:g} and {other.rate:g} Hz"
        elif type(first.model) is not type(other.model):
            difference = "are different kinds of model"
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
    models: Sequence[ModelOrPath],
    *,
    channel: str | None = None,
    rate: float | None = None,
) -> Identification:
    """Find the model under which a recording is most likely, or that it belongs to none.

    The recording's gain and offset play no part. Of a long one, twelve excerpts are scored.

    Parameters
    ----------
    data : str, Path, Recording or ndarray of shape (samples,)
        The recording, or its file.
    models : sequence of str, Path or Model
        Two or more models of continuous signal with the same preprocessing, or their files.
    channel : str, optional
        The channel to read from a file. By default it is the model's own, or else the usual one for
        the signal.
    rate : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.

    Returns
    -------
    Identification
        The best model and the scores of all.

    Examples
    --------
    >>> ecg = physiosynth.read("holter.edf", channel="ECG").x[:3600]
    >>> result = physiosynth.identify(ecg, ["me.safetensors", "other.safetensors"], rate=360)
    >>> result.best in (min(result.scores, key=result.scores.get), None)
    True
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
    reader = min(adapters, key=lambda adapter: adapter.model.about.channels[0])
    usable = reader.usable(without_fill(reader.read(data, channel, rate)))
    excerpts = {rate: each.excerpts(usable) for rate, each in {a.rate: a for a in adapters}.items()}
    lengths = np.isfinite(excerpts[reader.rate]).sum(axis=1)
    scores = {
        adapter.name: float(np.average(adapter.match(excerpts[adapter.rate])[1], weights=lengths))
        for adapter in adapters
    }
    best, second = sorted(scores, key=scores.__getitem__)[:2]
    seconds = float(lengths.sum() / reader.rate)
    nearest = next(adapter for adapter in adapters if adapter.name == best)
    fits = passes(nearest, median_beats(excerpts[nearest.rate], nearest.rate), scores[best])
    return Identification(best if fits else None, scores[second] - scores[best], scores, seconds)
