"""Rebuild the docs' tables from the published results: `python docs/tables.py`.

`<!-- table: zhu2019.tuned -->` … `<!-- end -->` in a page holds what the macro `tuned` in
docs/tables/zhu2019.jinja makes. Its variables are the results in pipelines/zhu2019/results/.
"""

import re
from pathlib import Path

import pandas as pd
from jinja2 import FileSystemLoader

from physiosynth.io.snomed import full_name
from physiosynth.report import leaderboard
from physiosynth.report.claims import judged, templates
from physiosynth.report.published import result_link
from physiosynth.report.results import published
from physiosynth.report.verdicts import VERDICTS

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *sorted(ROOT.glob("src/**/*.md"))]
BLOCK = re.compile(r"(<!-- table: (\w+)\.(\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def rebuilt(root: Path = ROOT) -> dict[Path, str]:
    """Each page's text, with its tables made from the results under `root`."""
    environment = templates(loader=FileSystemLoader(DOCS / "tables"), lstrip_blocks=True)
    pipelines = root / "pipelines"
    results = {folder.name: published(folder.name, pipelines) for folder in pipelines.glob("*")}
    environment.globals |= {
        "results": results,
        "result_link": result_link,
        "full_name": full_name,
        "papers": judged(pipelines),
        "verdicts": VERDICTS,
        "leaderboard": leaderboard,
        "board": lambda task: leaderboard.ranked(leaderboard.published_rows(task, pipelines)),
        "benchmark": lambda name: pd.read_csv(root / "benchmarks" / "results" / f"{name}.csv"),
    }

    def table(match: re.Match[str]) -> str:
        start, file, macro, end = match.groups()
        macros = environment.get_template(f"{file}.jinja").make_module(results.get(file, {}))
        return f"{start}{getattr(macros, macro)().strip()}\n{end}"

    return {page: BLOCK.sub(table, page.read_text("utf-8")) for page in PAGES}


if __name__ == "__main__":
    for page, text in rebuilt().items():
        page.write_text(text, "utf-8")
