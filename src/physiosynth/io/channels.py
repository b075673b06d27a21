"""Channels and their names, and how some are chosen from a file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from physiosynth.errors import InputError
from physiosynth.io.checks import how_to_pass
from physiosynth.io.names import guess_signal, plain_names
from physiosynth.io.recording import SIGNALS, Recording
from physiosynth.io.text import fold, split_units

Wanted = str | int | Sequence[str | int] | None
Several = str | Sequence[str | int] | None

ALL = "all"
_LEADING = ("ecg", "ppg", "eeg", "emg", "resp")  # the first that a recording has is its kind
UNKNOWN_RATE = 0.0

# In order of preference.
_USUAL_NAMES = {
    "ecg": ("mlii", "ii", "lead ii", "ecg ii", "ecg", "ekg", "ecg1", "ecg 1", "ekg1", "ekg 1"),
    "resp": ("resp", "respiration", "rsp", "breathing", "thorax", "chest"),
    "emg": ("emg",),
    "eeg": ("eeg",),
    "ppg": ("pleth", "ppg", "bvp"),
}


@dataclass(frozen=True, eq=False)
class Channel:
    """A channel whose samples are not read yet. `load` may give `UNKNOWN_RATE`."""

    name: str
    load: Callable[[], Recording]


def channel_signals(names: Sequence[str], signal: str | None) -> list[str]:
    """Tell each channel's kind of signal, or "" where it is unknown.

    A name that gives no hint stands for the whole recording's `signal`, unless another name already
    does: beside lead II, "ABP" is no ECG.
    """
    guesses = [guess_signal(name) for name in names]
    is_taken = signal in guesses and signal not in ("eeg", "emg")
    return [guess or ("" if is_taken else signal or "") for guess in guesses]


def signal_of(channels: list[tuple[str, ...]], signal: str | None) -> str:
    """Tell the kind of some recordings from their channels' names, unless `signal` does."""
    named = [[guess_signal(name) for name in each] for each in channels]
    kinds = {min(found, key=_LEADING.index) for each in named if (found := [*filter(None, each)])}
    if len(kinds) > 1:
        raise InputError(f"the files hold {' and '.join(sorted(kinds))}; fit each kind separately")
    if not (signal := signal or "".join(kinds)):
        raise InputError(
            f"the channel's name does not say which signal it is; pass --signal {'|'.join(SIGNALS)}"
        )
    return signal


def listed(wanted: Wanted) -> list[str]:
    """List one name or number, or several, as text."""
    if wanted is None:
        return []
    return [str(wanted)] if isinstance(wanted, str | int | float) else list(map(str, wanted))


def choose(names: list[str], wanted: Wanted, signal: str | None) -> int:
    """Find the `wanted` channel, else the only one, else the usual one for `signal`."""
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"unknown signal {signal!r}; use one of {', '.join(SIGNALS)}")
    if not names:
        raise InputError("it holds no signal; pass the file with the samples")
    if len(names) == 1 and (wanted is None or not names[0]):
        return 0
    if wanted is None:
        found = _usual(names, signal) if signal else []
        problem = "it has several channels"
    else:
        found = next(filter(None, (_named(names, name) for name in listed(wanted))), [])
        if not found:  # a model asks by the name that it stores
            found = [i for i, name in enumerate(plain_names(names)) if name in listed(wanted)]
        problem = f"it has {'more than one' if found else 'no'} channel "
        problem += " or ".join(map(repr, listed(wanted)))
    if len(found) == 1:
        return found[0]
    choices = (f"{i} {name!r}" if name else f"{i} (unnamed)" for i, name in enumerate(names, 1))
    raise InputError(
        f"{problem}; choose by name or number with {how_to_pass('channel', 'NAME')}: "
        + ", ".join(choices)
    )


def select(names: list[str], wanted: Several) -> list[int]:
    """Find several channels, in the order asked for: "all", a list, or names joined by commas."""
    asked = listed(wanted)
    if asked == [ALL]:
        return list(range(len(names)))
    if isinstance(wanted, str) and not _named(names, wanted):
        asked = [name.strip() for name in wanted.split(",") if name.strip()]
    chosen = [choose(names, name, None) for name in asked]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("--channels names no channel, or one twice; give `all`, or each name once")
    return chosen


def _named(names: list[str], wanted: str) -> list[int]:
    return (
        [i for i, name in enumerate(names) if name == wanted]
        or [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
        or [i for i, name in enumerate(names) if fold(name) == fold(split_units(wanted)[0])]
        or [i for i in range(len(names)) if str(i + 1) == wanted]
    )


def _usual(names: list[str], signal: str) -> list[int]:
    """Find the channels with the best usual name, else all that contain one, like "EEG Cz"."""
    usual = _USUAL_NAMES[signal]
    for name in usual:
        if found := _named(names, name):
            return found
    return [i for i, name in enumerate(names) if set(re.findall("[a-z]+", fold(name))) & set(usual)]
