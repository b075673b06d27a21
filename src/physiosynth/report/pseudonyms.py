"""Take the names of a user's own recordings out of results that are meant for others.

A subject is named after its file, which often holds a patient's name or record number. The public
databases' record names stay, as readers need them.
"""

import csv
import hashlib
import json
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from yaml import YAMLError

from physiosynth.errors import InputError
from physiosynth.io import SIGNALS
from physiosynth.io.dataframes import unescaped
from physiosynth.settings import Settings, read_yaml

WITHHELD = "withheld"
_PUBLIC = re.compile(r"physiosynth\.datasets\.((physionet|demo)\.\w+|cohorts\.(chapman|ptb_xl\w*))")
_PLAIN_SETTINGS = {"_target_", "origin", "rate", "seconds", "channel", "channels"}
# A subject may be called "12" or "ecg". These columns tell such a name from a count or a signal.
_NAME_COLUMNS = {"model", "subject", "owner", "best", "record", "person", "truth", "label"}
_OTHER_COLUMNS = {"signal", "origin", "source", "trained_on", "method", "noise"}
_WORD = re.compile(r"[^\W\d_]{3,}|\d{3,}")


def is_own_source(group: dict[str, Any]) -> bool:
    """Tell whether a `data` group reads anything but a public database or the demo."""
    return not _PUBLIC.fullmatch(str(group["_target_"]))


def _own_sources(node: Any, is_data: bool = False) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        name = str(node.get("_target_", ""))
        if name and (is_data or name.startswith("physiosynth.datasets.")) and is_own_source(node):
            yield node
        for key, value in node.items():
            yield from _own_sources(value, key == "data" or (is_data and not name))


def _has_manifest(folder: Path) -> bool:
    return (folder / "manifest.json").is_file()


def _manifest(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "manifest.json").read_bytes())


def recordings_digest(*folders: Path) -> str:
    """Identify the user's own recordings behind some runs or stages. It is "" for public data."""
    manifests = [_manifest(each) for each in folders if _has_manifest(each)]
    own = [each for each in manifests if any(_own_sources(each["config"]))]
    digests = sorted({v for each in own for k, v in each["hashes"].items() if k != "listing"})
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:32] if own else ""


class Pseudonyms:
    """The numbers that stand for a run's subjects. It is false for a run on public data."""

    def __init__(self, config: Settings, subjects: list[dict[str, Any]]) -> None:
        self._sources = list(_own_sources(config))
        subjects = subjects if self._sources else []
        people = dict.fromkeys(each.get("person") or each["name"] for each in subjects)
        self._names = {name: f"person-{k}" for k, name in enumerate(people, 1)}
        self._names |= {each["name"]: f"subject-{k}" for k, each in enumerate(subjects, 1)}
        typed = [v for each in self._sources for k, v in each.items() if k not in _PLAIN_SETTINGS]
        text = " ".join(map(str, [*self._names, *filter(None, typed)])).casefold()
        self._words = set(_WORD.findall(text)) - set(SIGNALS)

    @classmethod
    def of_runs(cls, folders: Sequence[Path]) -> "Pseudonyms":
        """Number the subjects of several runs together, in the order of their manifests."""
        configs = {}
        subjects: dict[str, dict[str, Any]] = {}
        for folder in folders:
            if not (folder / "config.yaml").is_file():
                continue
            try:
                config = read_yaml(folder / "config.yaml")
                if any(_own_sources(config)):
                    configs[str(folder)] = config
                    listed = _manifest(folder)["subjects"] if _has_manifest(folder) else []
                    subjects |= {each["name"]: each for each in listed}
            except (LookupError, OSError, TypeError, ValueError, YAMLError) as error:
                raise InputError(f"a file in {folder} is damaged; repeat that run") from error
        return cls(configs, list(subjects.values()))

    def __bool__(self) -> bool:
        return bool(self._sources)

    def text(self, text: str) -> str:
        """Blank each word of free text that is also in a recording's name or path."""
        text = re.sub(r"[\w-]+", lambda word: self.name(word[0]), text)
        return _WORD.sub(lambda word: "…" if word[0].casefold() in self._words else word[0], text)

    def prefixed(self, name: str) -> str:
        """Rename a table or metric of one of several models, as "ann-classes.csv"."""
        model, dash, rest = name.rpartition("-")
        return self.name(model) + dash + rest

    def name(self, name: str) -> str:
        """Rename a subject or a person, and leave any other text."""
        return self._names.get(name, name)

    def metrics(
        self, metrics: dict[str, float], labels: Collection[str] | None = None
    ) -> dict[str, float]:
        """Rename the metrics of single models, and of people, if they are among the `labels`."""
        people = [name for name in self._names if labels is None or name in labels]
        people.sort(key=len, reverse=True)

        def renamed(key: str) -> str:
            label = next((name for name in people if key.endswith(f"_{name}")), "")
            return self.prefixed(key.removesuffix(label)) + self._names.get(label, "")

        return {renamed(key): value for key, value in metrics.items()}

    def settings(self, config: Settings) -> Settings:
        """Withhold where the recordings are, and rename the subjects that settings list."""
        name = config.get("name") and self.text(str(config["name"]))
        return {key: self._setting(value, key) for key, value in config.items()} | {"name": name}

    def _setting(self, node: Any, group: str, is_listed: bool = False) -> Any:
        if isinstance(node, dict) and node in self._sources:
            return {k: v if k in _PLAIN_SETTINGS or not v else WITHHELD for k, v in node.items()}
        if isinstance(node, dict):
            return {key: self._setting(value, group) for key, value in node.items()}
        if isinstance(node, list):
            return [self._setting(value, group, is_listed=True) for value in node]
        may_be_name = isinstance(node, str) or (is_listed and group == "segment")
        return self._names.get(str(node), node) if may_be_name and group != "signal" else node

    def copy_table(self, path: Path, folder: Path) -> set[str]:
        """Copy a table into a folder under pseudonyms, and return its class labels as they were."""
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = list(csv.reader(file)) or [[]]
        with (folder / self.prefixed(path.name)).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*header[:1], *map(self._cell, header[1:])])
            writer.writerows(map(self._cell, row, header) for row in rows)
        labelled = (dict(zip(header, row, strict=False)) for row in rows)
        return {unescaped(row["label"]) for row in labelled if "label" in row}

    def _cell(self, cell: str, column: str = "model") -> str:
        if column in _OTHER_COLUMNS or (cell.isdecimal() and column not in _NAME_COLUMNS):
            return cell
        origin = "".join(re.findall(r" \((?:stand-in|simulated)\)$", cell))
        name = self._names.get(unescaped(cell).removesuffix(origin))
        return name + origin if name else cell


NO_PSEUDONYMS = Pseudonyms({}, [])
