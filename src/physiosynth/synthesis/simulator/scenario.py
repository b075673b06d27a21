"""Read and check a scenario: a person, and their episodes of rhythm and noise."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.text import decode
from physiosynth.synthesis.cohort.diagnoses import RHYTHMS
from physiosynth.synthesis.cohort.schema import SEXES

# The SNR in dB of each kind of noise. With no kind there is no noise, and None is the person's own.
Noise = Mapping[str, float] | None
NOISES = ("wander", "motion", "muscle", "mains")
MAX_SECONDS = 7 * 24 * 3600
_MAX_BYTES = 2**20
_DECIBELS = (-12, 40, "dB")
_ST_LEVELS = (-2, 2, "mV")
_SETTINGS = {
    "age": (0, 110, "years"),
    "pr": (0.08, 0.6, "seconds"),
    "qrs": (0.05, 0.24, "seconds"),
    "qt": (0.2, 0.8, "seconds"),
    "axis": (-180, 180, "degrees"),
}
MIN_ST_T_SECONDS = 0.1


@dataclass(frozen=True)
class Episode:
    rhythm: str  # empty for the one that the person's labels give
    seconds: float
    heart_rates: tuple[float, float] | None = None  # at its start and its end
    noise: Noise = None


@dataclass(frozen=True)
class Traits:
    """What is set of a person."""

    labels: tuple[str, ...] = ()
    sex: str = ""
    numbers: Mapping[str, float] = field(default_factory=dict)  # by the names of `_SETTINGS`
    st: Mapping[str, float] = field(default_factory=dict)  # mV, by lead
    places: Mapping[str, str] = field(default_factory=dict)  # each key's file and line


class _Lined(dict[str, Any]):
    """A mapping from a file, which knows its own line and those of its keys."""

    line: int
    lines: dict[str, int]


class _PlacedError(InputError):
    """An error that already says where it is."""


@contextmanager
def _at(mapping: Any, key: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, _PlacedError) or not isinstance(mapping, _Lined):
            raise
        line = mapping.lines.get(key or "", mapping.line)
        raise _PlacedError(f"line {line}: {error}") from None


def _shown(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else f"a list of {len(value)}"
    return (
        "empty" if value in (None, "") else repr(value[:40]) if type(value) is str else str(value)
    )


def number(value: Any, name: str, low: float, high: float, units: str) -> float:
    try:
        if not isinstance(value, bool) and low <= float(value) <= high:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {_shown(value)}; give {units}, from {low:g} to {high:g}")


def _choice(value: Any, name: str, allowed: Collection[str]) -> str:
    if not (isinstance(value, str) and value.strip().casefold() in allowed):
        raise InputError(f"{name} is {_shown(value)}; choose from {', '.join(allowed)}")
    return value.strip().casefold()


def _with_keys(value: Any, name: str, allowed: Sequence[str]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {_shown(value)}; give a mapping of {', '.join(allowed)}")
    for key in (key for key in value if key not in allowed):
        with _at(value, key):
            raise InputError(f"{name} has no {_shown(key)}; choose from {', '.join(allowed)}")
    return value


def as_noise(value: Any) -> Noise:
    """Take "none", a mapping of kinds to decibels, or texts such as "muscle=6"."""
    if value is None:
        return None
    if isinstance(value, str | list | tuple):
        texts = [value] if isinstance(value, str) else value
        pairs = [each.partition("=")[::2] if isinstance(each, str) else ("", "") for each in texts]
        if [kind.strip().casefold() for kind, _ in pairs] == ["none"]:
            return {}
        value = {kind.strip(): level for kind, level in pairs if level}
        if len(value) < len(pairs):
            raise InputError(
                "noise is either none, or kinds with their SNR in dB, each once, as in muscle=6; "
                f"the kinds are {', '.join(NOISES)}"
            )
    levels = {}
    for kind, level in _with_keys(value, "noise", NOISES).items():
        with _at(value, kind):
            levels[kind] = number(level, f"the SNR of {kind}", *_DECIBELS)
    return levels


def as_heart_rates(value: Any, rhythm: str) -> tuple[float, float] | None:
    """Take a rate, or the two ends of a ramp."""
    if value is None:
        return None
    if not (limits := RHYTHMS[rhythm or "sinus"].heart_rates):
        raise InputError(f"{rhythm} has no beats; leave its heart rate out")
    ends = value if isinstance(value, list | tuple | np.ndarray) else [value, value]
    if len(ends) != 2:
        raise InputError("heart_rate is one number, or two for a ramp, as in [60, 150]")
    name = f"the heart rate of {rhythm}" if rhythm else "the heart rate"
    first, last = (number(each, name, *limits, "beats a minute") for each in ends)
    return first, last


def as_episode(value: Any) -> Episode:
    own = _with_keys(value, "an episode", ("rhythm", "seconds", "heart_rate", "noise"))
    with _at(own, "rhythm"):
        rhythm = _choice(own.get("rhythm"), "rhythm", RHYTHMS)
    with _at(own, "seconds"):
        seconds = number(own.get("seconds"), "seconds", 0.1, MAX_SECONDS, "a duration")
    with _at(own, "heart_rate"):
        heart_rates = as_heart_rates(own.get("heart_rate"), rhythm)
    with _at(own, "noise"):
        return Episode(rhythm, seconds, heart_rates, as_noise(own.get("noise")))


def as_traits(value: Any) -> Traits:
    own, numbers = _with_keys(value, "person", ("label", "sex", *_SETTINGS, "st")), {}
    for name in (name for name in _SETTINGS if own.get(name) is not None):
        with _at(own, name):
            numbers[name] = number(own[name], name, *_SETTINGS[name])
    with _at(own, "qt"):
        if numbers.get("qt", 1) < numbers.get("qrs", 0) + MIN_ST_T_SECONDS:
            raise InputError(f"qt includes qrs; make it at least {MIN_ST_T_SECONDS} s longer")
    with _at(own, "sex"):
        sex = "" if own.get("sex") is None else _choice(own["sex"], "sex", SEXES)
    with _at(own, "label"):
        labels = [] if own.get("label") is None else own["label"]
        labels = [labels] if isinstance(labels, str | int) else labels
        is_list = isinstance(labels, Collection) and not isinstance(labels, Mapping)
        if not (is_list and all(isinstance(each, str | int) for each in labels)):
            raise InputError("label is a diagnosis, or a list of them, as in [RBBB, 1AVB]")
    with _at(own, "st"):
        if not isinstance(levels := own.get("st", {}), Mapping):
            raise InputError(f"st is {_shown(levels)}; give mV by lead, as in {{V2: 0.2}}")
        st = {str(k): number(v, f"st in {_shown(k)}", *_ST_LEVELS) for k, v in levels.items()}
    return Traits(tuple(map(str, labels)), sex, numbers, st)


def read_scenario(source: str | Path | Mapping[str, Any]) -> tuple[Traits, tuple[Episode, ...]]:
    """Read a YAML file, or the same as a mapping."""
    if not isinstance(source, str | Path):
        return _scenario(source)
    try:
        traits, episodes = _scenario(loaded := _load(Path(source).expanduser()))
    except InputError as error:
        joint = ", " if isinstance(error, _PlacedError) else ": "
        raise InputError(f"{source}{joint}{error}") from None
    lines = getattr(loaded.get("person"), "lines", {})
    return replace(
        traits, places={key: f"{source}, line {n}: " for key, n in lines.items()}
    ), episodes


def _scenario(value: Any) -> tuple[Traits, tuple[Episode, ...]]:
    own = _with_keys(value, "a scenario", ("person", "episodes"))
    with _at(own, "person"):
        traits = as_traits(own.get("person") or {})
    with _at(own, "episodes"):
        listed = own.get("episodes", ())
        if not isinstance(listed, list | tuple) or ("episodes" in own and not listed):
            raise InputError("episodes is a list, such as [{rhythm: afib, seconds: 30}]")
        episodes = tuple(map(as_episode, listed))
        number(sum(each.seconds for each in episodes), "their total", 0, MAX_SECONDS, "seconds")
    return traits, episodes


def _load(path: Path) -> Any:
    """Keep every value as text, as YAML would read 060 as 48 and 1:30 as 90."""
    import yaml

    def mapping(loader: Any, node: Any) -> _Lined:
        found = _Lined()
        found.line, found.lines = node.start_mark.line + 1, {}
        for key, value in node.value:
            name, line = str(loader.construct_scalar(key)), key.start_mark.line + 1
            if name in found:
                raise _PlacedError(f"line {line}: {_shown(name)} is given twice; remove one")
            found[name], found.lines[name] = loader.construct_object(value, deep=True), line
        return found

    class Loader(yaml.BaseLoader):
        pass

    Loader.add_constructor("tag:yaml.org,2002:map", mapping)
    if not path.is_file():
        raise InputError("there is no such file; give the path of a YAML scenario")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"it is past the limit of {_MAX_BYTES // 2**20} MiB; split the scenario")
    try:
        return yaml.load(decode(path.read_bytes()), Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise _PlacedError(f"line {line}: it is not YAML ({error.problem}); mend that") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError("it is not YAML; write it as docs/simulator.md shows") from None
