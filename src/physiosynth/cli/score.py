"""`physiosynth score`: judge synthetic signals against real ones."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channels, Kind, Overwrite
from physiosynth.errors import InputError

if TYPE_CHECKING:
    from rich.table import Table

    from physiosynth.metrics.card import Scorecard

_WIDE_COLUMNS = 130  # columns needed to put the readings beside the controls


def score(
    real: Annotated[Path, Argument(help="Real data that the generator has not seen.")],
    synthetic: Annotated[Path, Argument(help="Segments, a recording or a cohort, from any tool.")],
    train: Annotated[
        Path | None, Option(help="The generator's training data: adds the tests for copying.")
    ] = None,
    test: Annotated[
        Path | None, Option(help="Labelled segments of unseen patients, to test a classifier on.")
    ] = None,
    signal: Annotated[str | None, Option(help="ecg, resp, emg, eeg or ppg.")] = None,
    channel: Annotated[str | None, Option(help="The channel to read from recordings.")] = None,
    rate: Annotated[float | None, Option(help="Hz, for files that do not state it.")] = None,
    window: Annotated[
        float | None, Option(help="Seconds to cut recordings into: 2, or 10 for respiration.")
    ] = None,
    controls: Annotated[bool, Option(help="Score the trivial generators too.")] = True,
    network: Annotated[bool, Option(help="Train a network to tell real from fake.")] = True,
    seed: Annotated[int, Option(help="For subsamples, pairs and folds.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
    html: Annotated[Path | None, Option(help="Also write the scorecard as a page.")] = None,
    channels: Channels = None,
    segments: Kind = None,
    cohort: Annotated[
        bool, Option("--cohort", help="Each row of the arrays is a person. A folder implies it.")
    ] = False,
    labels: Annotated[
        Path | None, Option(help="The table of the real cohorts' labels, as for fit --cohort.")
    ] = None,
    person: Annotated[
        str | None,
        Option(help="The table's column that tells whose record it is; folder; or none."),
    ] = None,
    real_traces: Annotated[
        bool, Option("--real-traces", help="Draw traces on the page. They can identify a patient.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Find out whether synthetic signals are realistic, varied, useful and not copies."""
    # Any other ending could be a slip that overwrites a recording.
    if html is not None and (html.suffix.lower() not in (".html", ".htm") or html.is_dir()):
        raise InputError(f"--html got {str(html)!r}; give a file name that ends in .html.")
    if real_traces and html is None:
        raise InputError("--real-traces is for the page; add --html, or leave it out.")
    from physiosynth.io import Target

    # The real data decides whose page it is, so that a new attempt's page replaces the last one.
    also_read = [synthetic, train, test, labels]
    page = html and Target(html, real, also_read=also_read, overwrite=overwrite)
    from physiosynth.metrics import scorecard

    reading: dict[str, Any] = {"signal": signal, "channel": channel, "rate": rate, "window": window}
    reading |= {"channels": channels, "segments": segments, "labels": labels, "person": person}
    reading |= {"cohort": cohort, "controls": controls, "network": network, "seed": seed}
    card = scorecard.score(real, synthetic, train, test=test, **reading)
    if page:
        from physiosynth.report.scorecard import scorecard_page

        with page.writing() as scratch:
            scratch.write_text(scorecard_page(card, real_traces), "utf-8", errors="replace")
    if as_json:
        print(json.dumps(_as_json(card), indent=2, allow_nan=False))
    else:
        _print_tables(card)


def _as_json(card: "Scorecard") -> dict[str, Any]:
    extras = {"controls": card.controls, "readings": card.readings, "notes": card.notes}
    if card.utility is not None:
        extras["utility"] = json.loads(card.utility.to_json(orient="records"))
    if card.labels is not None:
        extras["labels"] = json.loads(card.labels.to_json(orient="records"))
    if card.caught is not None:
        extras["caught"] = json.loads(card.caught.to_json(orient="records"))
    if card.channels:
        extras["channels"] = {name: _as_json(each) for name, each in card.channels.items()}
    return {**card.metrics, **extras}


def _print_tables(card: "Scorecard") -> None:
    from rich.console import Console

    from physiosynth.report.scorecard_tables import (
        caught_rows,
        channel_rows,
        label_rows,
        metric_rows,
        utility_rows,
    )

    console = Console(markup=False, emoji=False, highlight=False)
    rows = metric_rows(card)
    tables = [rows]
    if card.controls and console.width < _WIDE_COLUMNS:
        tables = [[[*row[:2], row[-1]] for row in rows], [row[:-1] for row in rows]]
    if card.caught is not None:
        tables.append(caught_rows(card.caught))
    if card.channels:
        tables.append(channel_rows(card))
    if card.utility is not None:
        tables.append(utility_rows(card.utility))
    if card.labels is not None:
        tables.append(label_rows(card.labels))
    for table in tables:
        console.print(_table(table), "")
    console.print("\n".join(card.notes))


def _table(rows: list[list[str]]) -> "Table":
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, (title, *cells) in enumerate(zip(*rows, strict=True)):
        # Only the readings and the titles may wrap.
        width = None if title == "reading" else max(map(len, title.split() + cells))
        table.add_column(title, justify="right" if place and width else "left", width=width)
    for row in rows[1:]:
        table.add_row(*row)
    return table
