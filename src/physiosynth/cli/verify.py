"""`physiosynth verify`: whether today's code still gives the published figures."""

import logging
from collections import Counter
from typing import Annotated

import typer

from physiosynth.logs import printable


def verify(
    papers: Annotated[
        list[str] | None,
        typer.Argument(help="Such as chen2018, or chen2018/noise.  [default: all the papers]"),
    ] = None,
) -> None:
    """Check that today's code gives the published figures. Exit with 1 if one differs."""
    from physiosynth.verify import findings

    counts: Counter[str] = Counter()
    for finding in findings.verify(papers or ()):
        print(printable(finding), flush=True)
        counts[finding.status] += 1
    logging.getLogger(__name__).info(", ".join(f"{status}: {n}" for status, n in counts.items()))
    raise typer.Exit(int("differs" in counts))
