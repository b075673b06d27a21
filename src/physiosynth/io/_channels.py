"""Channels and their names, and how one channel is chosen from a file."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from physiosynth.errors import InputError
from physiosynth.io.recording import SIGNALS, Recording

Wanted = str | int | Sequence[str | int] | None

MAX_SAMPLES = 500_000_000
UNKNOWN_RATE = 0.0

# In order of preference.
_USUAL_NAMES = {
    "ecg": ("mlii", "ii", "lead ii", "ecg ii", "ecg", "ekg", "ecg1", "ecg 1", "ekg1", "ekg 1"),
    "resp": ("resp", "respiration", "rsp", "breathing", "thorax", "chest"),
    "emg": ("emg",),
    "eeg": ("eeg",),
    "ppg": ("pleth", "ppg", "bvp"),
}
_HINTS = {
    "ecg": r"e[ck]g|^(ml|lead ?)?(i{1,3}|av[rlf]|v[1-6]?)$",
    "resp": "resp|rsp|breath",
    "emg": "emg",
    "eeg": "eeg",
    "ppg": "ppg|pleth|bvp",
}


@dataclass(frozen=True)
class Channel:
    """A channel whose samples are not read yet. `load` may give `UNKNOWN_RATE`."""

    name: str
    load: Callable[[], Recording]


def how_to_pass(option: str, value: str) -> str:
    """Spell an option for the command line, for a run and for Python."""
    return f"--{option} {value} (data.{option}={value} in a run, {option}= in Python)"


def check_size(samples: float) -> None:
    """Refuse more samples than fit in memory, before they are read."""
    if samples > MAX_SAMPLES:
        raise InputError(
            f"it claims {samples:,.0f} samples and the limit is {MAX_SAMPLES:,}; "
            "check its header or times, or split it"
        )


def decoded(text: bytes) -> str:
    """Decode text from a header that should be ASCII, but is often UTF-8 or Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def to_ascii(text: str) -> str:
    """Spell a name or unit in the printable ASCII that headers allow."""
    text = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "Ohm")
    return " ".join(re.sub(r"[^ -~]", "", " ".join(text.split())).split())


def split_units(title: str) -> tuple[str, str]:
    """Split "ECG (mV)" into "ECG" and "mV". A comment that ends the header line is dropped."""
    title = re.sub(r"\s#\s+[a-z].*", "", title)
    match = re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", title.strip())
    return (match[1], match[2].strip()) if match else (title.strip(), "")


def fold(name: str) -> str:
    """Strip a name of its case, padding and trailing punctuation."""
    words = unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()
    return " ".join(words).rstrip(".,;:!*-/ ")


def guess_signal(channel: str) -> str | None:
    """Guess the kind of signal from a channel's name.

    Parameters
    ----------
    channel : str
        The name, such as "MLII" or "Pleth".

    Returns
    -------
    str or None
        One of `SIGNALS`, or None if the name gives no hint.
    """
    return next((kind for kind, hint in _HINTS.items() if re.search(hint, fold(channel))), None)


def choose(channels: list[Channel], wanted: Wanted, signal: str | None) -> Channel:
    """Pick the `wanted` channel, else the only one, else the usual one for `signal`."""
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"unknown signal {signal!r}; use one of {', '.join(SIGNALS)}")
    if not channels:
        raise InputError("it holds no signal; pass the file with the samples")
    if len(channels) == 1 and (wanted is None or not channels[0].name):
        return channels[0]
    if wanted is None:
        found = _usual(channels, signal) if signal else []
        problem = "it has several channels"
    else:
        names = [str(wanted)] if isinstance(wanted, str | int | float) else list(map(str, wanted))
        found = next(filter(None, (_named(channels, name) for name in names)), [])
        problem = f"it has {'more than one' if found else 'no'} channel "
        problem += " or ".join(map(repr, names))
    if len(found) == 1:
        return found[0]
    choices = (f"{i} {c.name!r}" if c.name else f"{i} (unnamed)" for i, c in enumerate(channels, 1))
    raise InputError(
        f"{problem}; choose by name or number with {how_to_pass('channel', 'NAME')}: "
        + ", ".join(choices)
    )


def _named(channels: list[Channel], name: str) -> list[Channel]:
    return (
        [c for c in channels if c.name == name]
        or [c for c in channels if fold(c.name) == fold(name)]
        or [c for c in channels if fold(c.name) == fold(split_units(name)[0])]
        or [c for number, c in enumerate(channels, 1) if str(number) == name]
    )


def _usual(channels: list[Channel], signal: str) -> list[Channel]:
    """Find the channels with the best usual name, else all that contain one, like "EEG Cz"."""
    names = _USUAL_NAMES[signal]
    for name in names:
        if found := _named(channels, name):
            return found
    return [c for c in channels if set(re.findall(r"[a-z]+", fold(c.name))) & set(names)]
