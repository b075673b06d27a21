"""Read each paper's claims.yaml, and fill in its figures from the published results.

A figure is a Jinja expression. Its variables are the paper's results by name, and the expressions
under `with` and `readings`. docs/adding-a-paper.md describes the keys.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import yaml
from jinja2 import Environment, StrictUndefined, meta
from pydantic import BaseModel, Field, FiniteFloat, TypeAdapter, ValidationError

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.report.results import Result, published
from physiosynth.report.verdicts import Reading, Target, lead, verdict

_Expression = str | float
_Names = dict[str, _Expression]
_finite = TypeAdapter(FiniteFloat).validate_python


def _fixed(x: float, digits: int = 2) -> str:
    return f"{x:z,.{digits}f}".replace("-", "−")


def _percent(x: float, digits: int = 0) -> str:
    return f"{_fixed(100 * x, digits)} %"


def templates(**options: Any) -> Environment:
    """Create a strict Jinja environment with the filters `fixed(digits)` and `percent(digits)`."""
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, **options)
    environment.filters |= {"fixed": _fixed, "percent": _percent}
    return environment


class _Entry(BaseModel, extra="forbid"):
    """A claim as claims.yaml states it."""

    claim: str
    source: str
    untested: str = ""
    tested: _Expression = 1
    measure: str = ""
    target: dict[Literal["above", "at least", "below", "at most"], _Expression] = Field(
        min_length=1, max_length=1, default={"above": 0}
    )
    by_eye: bool = False
    ordering: bool = False
    conditions: list[Literal["smaller", "settings guessed", "stand-in data"]] = []
    percent: bool = False
    digits: int = 2
    names: _Names = Field(alias="with", default={})
    readings: dict[str, _Names] = Field(min_length=1, default={"": {}})
    ours: _Expression | None = None
    spread: _Expression | None = None
    real: _Expression | None = None
    controls: _Names = {}


class _File(BaseModel, extra="forbid"):
    title: str
    summary: str = ""
    pictures: dict[str, str] = {}
    names: _Names = Field(alias="with", default={})
    claims: list[_Entry]


@dataclass(frozen=True)
class Claim:
    """One claim of a paper, with its figures. One that is not tested has no readings."""

    entry: _Entry
    untested: str = ""
    target: Target = field(default=Target("above", 0))
    readings: tuple[Reading, ...] = ()
    seeds: int = 0
    conditions: tuple[str, ...] = ()
    results: tuple[Result, ...] = ()

    @property
    def verdict(self) -> str:
        return verdict(self.target, self.readings, self.seeds)[0]

    @property
    def reason(self) -> str:
        """Why the claim is inconclusive or not tested."""
        return self.untested or verdict(self.target, self.readings, self.seeds)[1]

    def shown(self, *figures: float | None) -> str:
        """Write one figure, or the range of several."""
        write = _percent if self.entry.percent else _fixed
        known = sorted(figure for figure in figures if figure is not None)
        ends = [write(figure, self.entry.digits) for figure in known[:1] + known[-1:]]
        return " to ".join(dict.fromkeys(ends))

    def cells(self, readings: Iterable[Reading] | None = None) -> dict[str, str]:
        """Write the figures for a row of a table, as ranges over all readings or the given ones."""
        if not (readings := list(readings or self.readings)):
            return dict.fromkeys(["target", "ours", "real", "control"], "")
        target, first = self.target, readings[0]
        ours = self.shown(*(each.ours for each in readings))
        if len(readings) == 1 and first.spread is not None:
            ours = f"{ours.removesuffix(' %')} ± {self.shown(first.spread)}"
        best = [(target.best(each.controls), each.controls) for each in readings]
        names = ", ".join(dict.fromkeys(name for name, _ in best))
        return {
            "target": f"{target.relation} {self.shown(target.value)}{'†' * target.by_eye}",
            "ours": ours,
            "real": self.shown(*(each.real for each in readings)),
            "control": f"{self.shown(*(figures[name] for name, figures in best))} ({names})",
        }

    def row(self) -> dict[str, Any]:
        """Give the claim as plain data. The figures beside the verdict are the first reading's."""
        figures = dict.fromkeys(["target", "relation", "ours", "spread", "real", "control"])
        for first in self.readings[:1]:
            figures |= {"target": self.target.value, "relation": self.target.relation}
            figures |= {"ours": first.ours, "spread": first.spread, "real": first.real}
            figures["control"] = first.controls[self.target.best(first.controls)]
        return (
            {"claim": self.entry.claim, "verdict": self.verdict, "reason": self.reason}
            | {"source": self.entry.source, "measure": self.entry.measure}
            | figures
            | {"by_eye": self.entry.by_eye, "conditions": list(self.conditions)}
            | {"readings": [asdict(each) for each in self.readings]}
        )


@dataclass(frozen=True)
class Paper:
    """A paper's claims. `pictures` has a caption for each file pattern under results/."""

    title: str
    summary: str
    pictures: dict[str, str]
    claims: list[Claim]


class _Untested(Exception):
    """The results cannot test a claim. The message says why."""


@cache
def _compiled(expression: str) -> tuple[Any, list[str]]:
    """Compile an expression, and list the variables that it needs."""
    environment = templates()
    environment.globals |= {"lead": lead, "concat": pd.concat}
    needed = meta.find_undeclared_variables(environment.parse(f"{{{{ {expression} }}}}"))
    return environment.compile_expression(expression, undefined_to_none=False), sorted(needed)


def _value(
    expression: _Expression, names: _Names, results: dict[str, Result], used: dict[str, Result]
) -> Any:
    """Evaluate an expression, and note in `used` which results it rests on."""
    if not isinstance(expression, str):
        return expression
    (evaluate, needed), variables = _compiled(expression), {}
    for name in needed:
        if name in names:
            variables[name] = _value(names[name], names, results, used)
        elif name not in results:
            raise _Untested(f"results/{name} is missing; restore it from git, or run its stage")
        elif not results[name].is_evidence:
            raise _Untested(f"results/{name} is from a demo or from simulated signal")
        else:
            variables[name] = used[name] = results[name]
    return evaluate(variables)


def _claim(entry: _Entry, shared: _Names, results: dict[str, Result]) -> Claim:
    if entry.ours is None and entry.untested:
        return Claim(entry, entry.untested)
    if entry.ours is None or not entry.controls or "target" not in entry.model_fields_set:
        raise ValueError(f"{entry.claim!r} needs `target`, `ours` and `controls`, or `untested`")
    shared = shared | entry.names
    trained: dict[str, Result] = {}  # what `ours` rests on
    others: dict[str, Result] = {}

    def figure(expression: _Expression | None, names: _Names, used: dict[str, Result]) -> Any:
        return None if expression is None else _finite(_value(expression, names, results, used))

    if not _value(entry.tested, shared, results, others):
        raise _Untested(entry.untested or "no run reaches the point that the claim is about")
    readings = []
    for name, own in entry.readings.items():
        names = shared | own
        ours = figure(entry.ours, names, trained)
        spread, real = (figure(each, names, others) for each in (entry.spread, entry.real))
        controls = {key: figure(each, names, others) for key, each in entry.controls.items()}
        readings.append(Reading(name, ours, spread, real, controls))
    ((relation, threshold),) = entry.target.items()
    target = Target(relation, figure(threshold, shared, others), entry.by_eye, entry.ordering)
    seeds = min(len({run["seed"] for run in result.runs}) for result in trained.values())
    origins = {
        name for result in trained.values() for run in result.runs for name in run["origins"]
    }
    found = {"stand-in data": "stand-in" in origins, "one seed": seeds == 1}
    conditions = tuple(dict.fromkeys([*entry.conditions, *filter(found.get, found)]))
    used = tuple((trained | others).values())
    return Claim(
        entry, "", target, tuple(readings), seeds, conditions or ("as in the paper",), used
    )


def judge(path: Path, results: dict[str, Result]) -> Paper:
    """Judge the claims in one claims.yaml by the given results."""
    try:
        file = _File.model_validate(yaml.safe_load(path.read_bytes()))
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(f"{path}: {where}: {fault['msg']}; see docs/adding-a-paper.md") from error
    claims = []
    for entry in file.claims:
        try:
            claims.append(_claim(entry, file.names, results))
        except _Untested as why:
            claims.append(Claim(entry, str(why)))
        except Exception as error:  # a damaged file can raise any class of error
            raise InputError(f"{path} does not fit the results beside it ({error})") from error
    return Paper(file.title, file.summary, file.pictures, claims)


def judged(root: Path | None = None) -> dict[str, Paper]:
    """Judge every paper in a `pipelines/` folder, by default the project's."""
    paths = sorted((root or project.pipelines()).glob("*/claims.yaml"))
    return {path.parent.name: judge(path, published(path.parent.name, root)) for path in paths}
