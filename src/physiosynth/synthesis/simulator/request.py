"""All that a user asks of new people, checked as far as it can be without a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.beats import Beats, read_beats
from physiosynth.io.symbols import VENTRICULAR_SYMBOLS
from physiosynth.synthesis.simulator import scenario as scenarios
from physiosynth.synthesis.simulator.scenario import MAX_SECONDS, Episode, Noise, Traits, number

_RATES = (50, 10_000, "Hz")
_SECONDS_AFTER_BEATS = 1.0
_MIN_BEAT_SECONDS = 0.15
_MOST = 0.8  # of the given beats, for their kind to name the rhythm
WIDE_SYMBOLS, PACED_SYMBOLS = [*VENTRICULAR_SYMBOLS, *"F!"], list("/f")


@dataclass(frozen=True)
class Request:
    traits: Traits
    episodes: tuple[Episode, ...]
    noise: Noise  # of the episodes that state none
    only_labels: bool
    ectopic: float | None
    beats: tuple[np.ndarray, np.ndarray] | None  # their times and symbols
    rate: float | None

    @property
    def seconds(self) -> float:
        return sum(each.seconds for each in self.episodes)

    @property
    def is_scripted(self) -> bool:
        """Whether the rhythms are given, and do not follow from the person's labels."""
        return bool(self.episodes[0].rhythm)

    @classmethod
    def of(
        cls,
        *,
        seconds: float | None = None,
        label: str | Sequence[str] | None = None,
        heart_rate: float | None = None,
        ectopic: float | None = None,
        beats: Beats | str | Path | None = None,
        scenario: str | Path | Mapping[str, Any] | None = None,
        rhythm: str | None = None,
        noise: str | Sequence[str] | Mapping[str, float] | None = None,
        age: float | None = None,
        sex: str | None = None,
        rate: float | None = None,
        only_labels: bool = False,
    ) -> "Request":
        """Check the options of `physiosynth.generate`. They come before a scenario's person."""
        traits, episodes = (Traits(), ()) if scenario is None else scenarios.read_scenario(scenario)
        given = scenarios.as_traits({"label": label, "age": age, "sex": sex})
        traits = replace(
            traits,
            labels=traits.labels + given.labels,
            sex=given.sex or traits.sex,
            numbers={**traits.numbers, **given.numbers},
            places={k: place for k, place in traits.places.items() if k != "label" or not label},
        )
        if episodes and any(each is not None for each in (seconds, rhythm, heart_rate, beats)):
            raise InputError(
                "the scenario's episodes set the rhythm and the duration; leave out --seconds, "
                "--rhythm, --heart-rate and --beats"
            )
        timed = None
        if beats is not None:
            if any(each is not None for each in (heart_rate, ectopic, rhythm)):
                raise InputError(
                    "--beats sets every beat; leave out --heart-rate, --ectopic and --rhythm"
                )
            times, symbols = read_beats(beats)
            seconds = times[-1] + _SECONDS_AFTER_BEATS if seconds is None else seconds
            timed = times[times < seconds], symbols[times < seconds]
            episodes = (_episode_of(*timed, _only_episode(None, seconds, None).seconds),)
            traits = replace(traits, labels=traits.labels + _branch_labels(timed[1]))
        if ectopic is not None:
            ectopic = number(ectopic, "the ectopic share", 0, 0.5, "a fraction")
        return cls(
            traits,
            episodes or (_only_episode(rhythm, seconds, heart_rate),),
            scenarios.as_noise(noise),
            only_labels,
            ectopic,
            timed,
            None if rate is None else number(rate, "the sampling rate", *_RATES),
        )


def _only_episode(rhythm: str | None, seconds: float | None, heart_rate: float | None) -> Episode:
    if seconds is None:
        raise InputError("say how long each person's recording is, with --seconds or --scenario")
    if rhythm is not None:
        return scenarios.as_episode(
            {"rhythm": rhythm, "seconds": seconds, "heart_rate": heart_rate}
        )
    seconds = number(seconds, "seconds", 0.02, MAX_SECONDS, "a duration")
    return Episode("", seconds, scenarios.as_heart_rates(heart_rate, ""))


def _episode_of(times: np.ndarray, symbols: np.ndarray, seconds: float) -> Episode:
    """Name the rhythm of the given beats, unless most of them come from the atria."""
    if not len(times):
        raise InputError(f"no beat comes in the first {seconds:g} s; give more --seconds")
    if (steps := np.diff(times)).size and steps.min() < _MIN_BEAT_SECONDS:
        raise InputError(f"two beats at {times[steps.argmin()]:g} s are too close; remove one")
    rate, rhythm = 60 / steps.mean() if steps.size else None, ""
    if np.isin(symbols, PACED_SYMBOLS).mean() > _MOST:
        rhythm = "paced"
    elif np.isin(symbols, WIDE_SYMBOLS).mean() > _MOST:
        rhythm = "vt" if rate and rate >= 100 else "complete_block"
    return Episode(rhythm, seconds, (rate, rate) if rate else None)


def _branch_labels(symbols: np.ndarray) -> tuple[str, ...]:
    """A person has one usual complex, so L and R beats bring their diagnosis."""
    if len(usual := sorted({each or "N" for each in symbols.tolist()} & set("NLR"))) > 1:
        raise InputError(
            f"a person has one usual complex; give {' or '.join(usual)} beats, not both"
        )
    return tuple(f"{side}BBB" for side in usual if side != "N")
