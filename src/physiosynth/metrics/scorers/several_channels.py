"""The scorecard of several channels: the mean of each one's own, and how they go together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from physiosynth.dsp.detection import beat_times
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, channel_signals, error_context, plain_names
from physiosynth.metrics.blocks import WINDOWS_PER_BLOCK
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.fidelity import correlation_error
from physiosynth.metrics.hrv import pulse_arrival_time
from physiosynth.metrics.network import NetworkTest, Side
from physiosynth.metrics.scorers.controls import OTHER_REAL, make_controls
from physiosynth.metrics.scorers.inputs import MIN_COUNT, ByRole, Channel, SegmentSet
from physiosynth.metrics.scorers.one_channel import score_channel
from physiosynth.metrics.scorers.with_network import with_network
from physiosynth.metrics.scorers.wording import (
    COPIED,
    SHARED,
    interpret,
    say_shared,
)
from physiosynth.metrics.two_sample import recording_aucs, segment_aucs

_MAX_CONTROL_SEGMENTS = 2000


def score_channels(
    data: dict[str, ByRole[Channel]],
    signal: str | None,
    window: float | None,
    controls: bool,
    network: bool,
    seed: int,
) -> Scorecard:
    """Score each channel, average the metrics that all have, and judge the channels together."""
    flat = [name for name, sets in data.items() if not np.nanstd(sets.real.x) > 0]
    data = {name: sets for name, sets in data.items() if name not in flat} or data
    cards, signals = {}, channel_signals(list(data), signal)
    for (name, sets), own_signal in zip(data.items(), signals, strict=True):
        with error_context(f"Channel {name!r}"):
            cards[name] = score_channel(sets, own_signal or None, window, controls, False, seed)

    own = list(cards.values())
    metrics = _mean_row([card.metrics for card in own])
    rows = {name: _mean_row([card.controls[name] for card in own]) for name in own[0].controls}
    notes = [f"The figures are means over {len(own)} channels."]
    rate = own[0].real.rate
    together = [name for name, card in cards.items() if card.real.rate == rate]
    length = min(cards[name].real.length for name in together)
    stacked = _stack_channels([data[name] for name in together], length)
    scorer = _CouplingScorer(stacked, rate, signals, seed)
    if len(together) < len(own):
        notes.append("The channels differ in rate, so their coupling was not judged.")
        notes += ["The network sees only the channels at the first one's rate."] * network
    elif len(own) > 1:
        leading = dict.fromkeys(["c2st_auc", "correlation_error"], np.nan)  # first in the table
        metrics = leading | metrics | scorer.measure(stacked.real, stacked.synthetic)
        if controls:
            rows = {name: rows[name] | row for name, row in scorer.measure_controls().items()}
        notes.append("The classifiers and the correlations see all the channels together.")
    notes += _channel_notes(cards)
    if flat:
        notes.append(f"These real channels are flat, and were left out: {list(plain_names(flat))}.")
    readings = interpret(metrics, rows)
    if any(note.startswith(SHARED) for card in own for note in card.notes):
        readings = say_shared(readings, "signal")
    # One channel that is copied is a leak, however low the mean.
    if copied := [text for card in own if COPIED in (text := card.readings.get("copy_rate", ""))]:
        readings["copy_rate"] = f"In {len(copied)} of {len(own)} channels. {copied[0]}"
    card = Scorecard(
        metrics=metrics,
        controls=rows,
        readings=readings,
        utility=None,
        notes=tuple(dict.fromkeys(notes)),
        real=own[0].real,
        synthetic=own[0].synthetic,
        channels=cards,
    )
    if not network:
        return card
    control = {OTHER_REAL: scorer.network_test(*scorer.both_real())} if controls else None
    test = scorer.network_test(stacked.real, stacked.synthetic)
    return with_network(card, test, control, rate, together, seed)


def _mean_row(rows: list[dict[str, float]]) -> dict[str, float]:
    """Average the metrics that all channels have, and add the rhythm of the first ECG."""
    shared = [key for key in rows[0] if all(key in row for row in rows)]
    ecg = next((row for row in rows if "heart_rate" in row), {})
    return ecg | {key: float(np.mean([row[key] for row in rows])) for key in shared}


def _channel_notes(cards: dict[str, Scorecard]) -> Iterator[str]:
    for name, card in cards.items():
        for note in card.notes:
            is_shared = all(note in other.notes for other in cards.values())
            yield note if is_shared else f"{name}: {note}"


@dataclass(frozen=True, eq=False)
class _Stack:
    """All channels of one set."""

    x: np.ndarray  # count × channels × length, without gaps
    recording: np.ndarray | None = None  # channels × samples, if `x` was cut from one

    def continuous(self) -> np.ndarray:
        """Return the recording or, where there is none, the windows end to end."""
        return np.hstack(list(self.x)) if self.recording is None else self.recording


def _stack_channels(channels: list[ByRole[Channel]], length: int) -> ByRole[_Stack]:
    return channels[0].map(lambda role, _: _stack([getattr(c, role) for c in channels], length))


def _stack(parts: list[Any], length: int) -> _Stack:
    """Put together channels of one rate, which are all segments or all recordings."""
    if isinstance(parts[0], Segments):
        return _Stack(np.stack([part.x for part in parts], axis=1))
    count = min(len(part.x) for part in parts) // length
    x = np.stack([np.reshape(part.x[: count * length], (count, length)) for part in parts], axis=1)
    x = x[np.isfinite(x).all(axis=(1, 2))]
    if len(x) < MIN_COUNT:
        raise InputError("The channels are too seldom free of gaps together; choose fewer.")
    whole = Recording.stack([Recording(part.x, parts[0].rate) for part in parts])
    return _Stack(x, np.atleast_2d(whole.x))


@dataclass(frozen=True)
class _CouplingScorer:
    """Measures what shows only when the channels are seen together."""

    sets: ByRole[_Stack]
    rate: float | None
    signals: list[str]
    seed: int

    def measure(self, real: _Stack, candidate: _Stack) -> dict[str, float]:
        row = {"correlation_error": correlation_error(real.x, candidate.x)}
        if not self._are_recordings:
            return row | segment_aucs(real.x, candidate.x, self._block, self.seed)
        assert self.rate
        whole, own, window = real.continuous(), candidate.continuous(), real.x.shape[2]
        row |= recording_aucs(whole, own, self.rate, window, self.signals, self.seed)
        if {"ecg", "ppg"} <= set(self.signals):
            ecg, ppg = self.signals.index("ecg"), self.signals.index("ppg")
            for name, x in ("real_pulse_arrival_time", whole), ("pulse_arrival_time", own):
                row[name] = pulse_arrival_time(
                    beat_times(x[ecg], self.rate, "ecg"), x[ppg], self.rate
                )
        return row

    def network_test(self, real: _Stack, candidate: _Stack) -> NetworkTest:
        if not self._are_recordings:
            return NetworkTest(Side.of(real.x, self._block), Side.of(candidate.x, self._block))
        return NetworkTest.of_recordings(real.continuous(), candidate.continuous(), real.x.shape[2])

    def both_real(self, rng: np.random.Generator | None = None) -> tuple[_Stack, _Stack]:
        """Return the held-out and the training data or, without that, halves of the real data."""
        if self.sets.training:
            return self.sets.real, self.sets.training
        x, rng = self.sets.real.x, rng or np.random.default_rng(self.seed)
        first, second = np.array_split(x if self._has_recordings else rng.permutation(x), 2)
        return _Stack(first), _Stack(second)

    def measure_controls(self) -> dict[str, dict[str, float]]:
        """Measure other real data, and each control, whose channels are made independently."""
        rng = np.random.default_rng(self.seed)
        held_out, source = self.both_real(rng)
        count = min(len(self.sets.synthetic.x), _MAX_CONTROL_SEGMENTS)
        made = [make_controls(SegmentSet(Segments(x)), count, rng) for x in source.x.swapaxes(0, 1)]
        rows = {OTHER_REAL: self.measure(held_out, source)}
        for name in made[0]:
            x = np.stack([channel[name].x for channel in made], axis=1)
            rows[name] = self.measure(held_out, _Stack(x))
        return rows

    @property
    def _are_recordings(self) -> bool:
        return self.sets.real.recording is not None and self.sets.synthetic.recording is not None

    @property
    def _block(self) -> int:
        return WINDOWS_PER_BLOCK if self._has_recordings else 1

    @property
    def _has_recordings(self) -> bool:
        return any(each.recording is not None for each in self.sets.given().values())
