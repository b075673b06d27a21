"""The runs behind each published result, as its pipeline's dvc.yaml and params.yaml give them."""

import json
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial, reduce
from itertools import product
from operator import getitem
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser

from physiosynth.config import composed, resolve
from physiosynth.runner.overrides import config_mistakes, for_sweeping
from physiosynth.settings import Settings, read_yaml


@dataclass(frozen=True)
class Run:
    """One run: Hydra's overrides and, as JSON, the values set after them. Or else a config.yaml."""

    overrides: tuple[str, ...] = ()
    values: str = "{}"
    seed: int | None = None  # kept apart, so that the seeds of one model can be grouped
    config: Path | None = field(default=None, kw_only=True)

    def settings(self) -> Settings:
        """Compose the settings from today's conf/."""
        if self.config:
            return read_yaml(self.config)
        with config_mistakes():
            config = composed(list(self.overrides))
            config.merge_with(json.loads(self.values))
            config.merge_with({} if self.seed is None else {"seed": self.seed})
            return resolve(config)


def _commands(pipeline: Settings, params: Settings) -> Iterator[list[str]]:
    """Yield the words of every stage's commands, with DVC's `foreach` and `${...}` expanded."""

    def value(names: Settings, match: re.Match[str]) -> Any:
        return reduce(getitem, match[1].split("."), names)

    def text(names: Settings, match: re.Match[str]) -> str:
        return str(value(names, match))

    variable = re.compile(r"\$\{([\w.]+)\}")
    for stage in pipeline["stages"].values():
        items, commands = stage.get("foreach", [None]), stage.get("do", stage)["cmd"]
        if isinstance(items, str) and (match := variable.fullmatch(items)):
            items = value(params, match)
        for key, item in items.items() if isinstance(items, dict) else enumerate(items):
            names = params | {"key": key, "item": item}
            for command in [commands] if isinstance(commands, str) else commands:
                yield shlex.split(variable.sub(partial(text, names), command))


def _jobs(arguments: list[str]) -> Iterator[Run]:
    """List a sweep's runs in the order of Hydra's job numbers."""
    overrides, choices = for_sweeping(arguments)[0], []
    for text, each in zip(
        overrides, OverridesParser.create().parse_overrides(overrides), strict=True
    ):
        swept = each.sweep_string_iterator() if each.is_sweep_override() else ()
        choices.append([f"{each.get_key_element()}={option}" for option in swept] or [text])
    for job in product(*choices):
        seed = next((int(text[5:]) for text in job if text.startswith("seed=")), None)
        yield Run(tuple(text for text in job if not text.startswith("seed=")), seed=seed)


def runs_by_result(folder: Path) -> dict[str, list[Run]]:
    """Map each result that a pipeline writes to its runs, in the order of its `runs.json`."""
    if not all((folder / name).is_file() for name in ("dvc.yaml", "params.yaml")):
        return {}
    params, made, joined = read_yaml(folder / "params.yaml"), {}, {}
    for name, entry in params["runs"].items():
        choices = tuple(f"{group}={option}" for group, option in entry["defaults"].items())
        values = {key: each for key, each in entry.items() if key not in ("defaults", "seed")}
        made[f"outputs/{name}/result"] = [Run(choices, json.dumps(values), entry.get("seed"))]
    for words in _commands(read_yaml(folder / "dvc.yaml"), params):
        if words[1:3] == ["run", "-m"]:
            (out,) = [word for word in words if word.startswith("out=")]
            settings = [word for word in words[3:] if word != out and not word.startswith("hydra")]
            made[out.removeprefix("out=")] = list(_jobs(settings))
        elif "--out" in words:
            out = words[words.index("--out") + 1]
            joined[out] = [word for word in words[2:] if word != out]

    def runs_in(pattern: str) -> list[Run]:
        parts = (joined[path] for path in sorted(joined) if fnmatchcase(path, pattern))
        inside = [word for words in parts for word in words if "/" in word]
        return made.get(pattern) or [run for word in inside for run in runs_in(word)]

    return {Path(out).name: runs_in(out) for out in joined}
