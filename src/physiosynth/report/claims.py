"""The papers' claims, judged by the published results.

`pipelines/<paper>/claims.yaml` gives each claim our figure as a Jinja template, and its verdict as
Jinja conditions. Their variables are the results of that paper, by name, and any expressions
that the claim names under `with`. docs/adding-a-paper.md describes the keys.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, StrictUndefined, meta

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.report.results import Result, published

HOLDS = "holds"
IN_PART = "holds in part"
FAILS = "does not hold"
NOT_TESTED = "not tested"
UNTESTABLE = "not testable with this data"
_MISSING = "result missing"
VERDICTS = (HOLDS, IN_PART, FAILS, NOT_TESTED, UNTESTABLE, _MISSING)
_TOO_SHORT = "Some of the runs that this claim needs are too short, or not made yet."
_RULES = ("trained", "testable", "holds", "in_part", "conclusive")


def templates(**options: Any) -> Environment:
    """Create a Jinja environment with the filters `fixed(digits)` and `percent(digits)`.

    Parameters
    ----------
    **options
        Further arguments of `jinja2.Environment`.

    Returns
    -------
    Environment
        An environment in which an undefined variable is an error.
    """
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, **options)
    environment.filters["fixed"] = lambda x, digits=2: f"{x:z,.{digits}f}".replace("-", "−")
    environment.filters["percent"] = lambda x, digits=0: f"{100 * x:.{digits}f} %".replace("-", "−")
    return environment


@dataclass(frozen=True)
class Claim:
    """One claim of a paper, with our verdict.

    Attributes
    ----------
    claim : str
        What the paper claims.
    paper : str
        The paper's figure for it.
    ours : str
        Our figure, or "" if no result can give it.
    verdict : str
        `HOLDS`, `IN_PART`, `FAILS`, `NOT_TESTED`, `UNTESTABLE` or "result missing".
    why : str
        The explanation of the verdict.
    results : list of Result
        The results that the verdict rests on.
    tuned : str
        What our own recipe achieves, which has no bearing on the verdict.
    caveat : str
        A few words that are shown beside the verdict, because it would mislead without them.
    """

    claim: str
    paper: str
    ours: str
    verdict: str
    why: str
    results: list[Result]
    tuned: str = ""
    caveat: str = ""


def _variables(*texts: str) -> list[str]:
    return sorted(meta.find_undeclared_variables(templates().parse("".join(texts))))


def _render(text: str, results: dict[str, Result]) -> str:
    return templates().from_string(text).render(results)


def _test(condition: object) -> str:
    """Make a template that gives text only if a condition is met."""
    return f"{{% if {condition} %}}yes{{% endif %}}"


def _judge(entry: dict[str, Any], results: dict[str, Result]) -> Claim:
    variables = entry.get("with", {})
    shared = "".join(f"{{% set {name} = {value} %}}" for name, value in variables.items())
    rules = {key: _test(entry[key]) for key in _RULES if key in entry}
    names = _variables(shared, entry["ours"], *rules.values())
    used = [results[name] for name in names if name in results]
    tuned = entry.get("tuned", "")
    has_tuned = all(name in results and results[name].is_evidence for name in _variables(tuned))
    tuned = _render(tuned, results) if has_tuned else ""
    claim = partial(Claim, entry["claim"], str(entry["paper"]), results=used, tuned=tuned)

    trained = _test(entry.get("trained", True))
    if set(_variables(trained)) <= set(results) and not _render(trained, results):
        return claim("", NOT_TESTED, f"{_TOO_SHORT} {entry['why']}")
    if missing := [f"results/{name}" for name in names if name not in results]:
        why = f"It needs {', '.join(missing)}. Restore that from git, or run the paper's pipeline."
        return claim("", _MISSING, why)
    if not all(result.is_evidence for result in used):
        return claim("", UNTESTABLE, "A result that it needs is from a demo or simulated signal.")

    met = {key: bool(_render(shared + rule, results)) for key, rule in rules.items()}
    ours, why = _render(shared + entry["ours"], results), entry["why"]
    if not met.get("testable", True):
        return claim(ours, UNTESTABLE, why)
    conclusive = met.get("holds") or met.get("conclusive", True)
    why = why if conclusive else f"{why} {entry['inconclusive']}"
    if met.get("holds") or met.get("in_part"):
        caveat = _render(shared + entry.get("caveat", ""), results).strip()
        return claim(ours, HOLDS if met.get("holds") else IN_PART, why, caveat=caveat)
    if not conclusive:
        return claim(ours, NOT_TESTED, why, caveat="our runs miss it, but cannot refute it")
    return claim(ours, FAILS, why)


def judged(root: Path | None = None) -> dict[str, tuple[str, list[Claim]]]:
    """Judge every paper's claims by its published results.

    Parameters
    ----------
    root : Path, optional
        The `pipelines/` folder. By default, the project's.

    Returns
    -------
    dict
        Each paper's title and claims, by the name of its folder.
    """
    papers = {}
    for path in sorted((root or project.pipelines()).glob("*/claims.yaml")):
        file, results = yaml.safe_load(path.read_bytes()), published(path.parent.name, root)
        try:
            claims = [_judge(entry, results) for entry in file["claims"]]
        except Exception as error:  # a damaged file can raise any class of error
            raise InputError(f"{path} does not fit the results beside it ({error})") from error
        papers[path.parent.name] = file["title"], claims
    return papers
