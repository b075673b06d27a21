"""The papers' claims, judged by the published results.

`pipelines/<paper>/claims.yaml` gives each claim our figure as a Jinja template, and its verdict as
Jinja conditions. Their variables are the results of that paper, by name, and any expressions
that the claim names under `with`.
"""

from dataclasses import dataclass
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
UNTESTABLE = "not testable with this data"
_MISSING = "result missing"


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
        `HOLDS`, `IN_PART`, `FAILS`, `UNTESTABLE` or "result missing".
    why : str
        The explanation of the verdict.
    results : list of Result
        The results that the verdict rests on.
    """

    claim: str
    paper: str
    ours: str
    verdict: str
    why: str
    results: list[Result]


def _judge(entry: dict[str, Any], results: dict[str, Result]) -> Claim:
    environment = templates()
    variables = entry.get("with", {})
    shared = "".join(f"{{% set {name} = {value} %}}" for name, value in variables.items())
    rules = {key: entry[key] for key in ("testable", "holds", "in_part") if key in entry}
    text = shared + entry["ours"] + "".join(f"{{{{ {rule} }}}}" for rule in rules.values())
    names = sorted(meta.find_undeclared_variables(environment.parse(text)))
    words = entry["claim"], str(entry["paper"])
    used = [results[name] for name in names if name in results]
    if missing := [f"results/{name}" for name in names if name not in results]:
        why = f"It needs {', '.join(missing)}. Restore that from git, or run the paper's pipeline."
        return Claim(*words, "", _MISSING, why, used)
    if not all(result.is_evidence for result in used):
        why = "A result that it needs is from a demo or simulated signal."
        return Claim(*words, "", UNTESTABLE, why, used)

    def render(template: str) -> str:
        return environment.from_string(shared + template).render(results)

    def met(rule: str) -> bool:
        return rule in rules and render(f"{{% if {rules[rule]} %}}yes{{% endif %}}") == "yes"

    if "testable" in rules and not met("testable"):
        verdict = UNTESTABLE
    else:
        verdict = HOLDS if met("holds") else IN_PART if met("in_part") else FAILS
    return Claim(*words, render(entry["ours"]), verdict, entry["why"], used)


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
