"""The commands that put a model to use on a recording: identify, scan and repair."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from physiosynth.cli.options import Channel, Json, Out, Picture, Rate, Seed
from physiosynth.cli.plot import check_picture
from physiosynth.logs import printable

Model = Annotated[Path, Argument(help="A model of a recording, from fit or from a run.")]


def identify(
    file: Path,
    models: Annotated[list[str], Argument(help="Two or more model files, one a person.")],
    channel: Channel = None,
    rate: Rate = None,
    as_json: Json = False,
) -> None:
    """Find which of several models a recording belongs to."""
    from physiosynth.applications import identify

    found = identify.identify(file, models, channel=channel, rate=rate)
    if as_json:
        print(json.dumps(asdict(found), indent=2, allow_nan=False))
        return
    print(f"{printable(found.best)}, by {found.margin:.3f} nats a sample over {found.seconds:g} s")
    for name in sorted(found.scores, key=found.scores.__getitem__):
        print(f"{found.scores[name]:9.3f}  {printable(name)}")


def scan(
    model: Model,
    file: Path,
    out: Annotated[Path, Option(help="The intervals: .csv, or .scan for WFDB annotations.")],
    channel: Channel = None,
    rate: Rate = None,
    threshold: Annotated[
        float | None, Option(help="In nats. By default, 2.5 times the median score.")
    ] = None,
    picture: Picture = None,
) -> None:
    """Flag the intervals of a recording that are surprising, missing or flat."""
    check_picture(picture, model, file)
    from physiosynth.applications import scan
    from physiosynth.report.figures.applications import scan_figure
    from physiosynth.report.figures.style import save_figure

    found = scan.scan(model, file, channel=channel, rate=rate, threshold=threshold, out=out)
    seconds = (found.intervals["stop"] - found.intervals["start"]).sum()
    print(
        f"Wrote {out}: {len(found.intervals):,} interval(s), {seconds:,.1f} of "
        f"{found.recording.seconds:,.1f} s, at a threshold of {found.threshold:.2f} nats"
    )
    if picture is not None:
        save_figure(scan_figure(**vars(found), title=file.name), picture)
        print(f"Wrote {picture}")


def repair(
    model: Model,
    file: Path,
    out: Out,
    intervals: Annotated[
        Path | None,
        Option(help="Fill these too: scan's file, or a table of start and stop in seconds."),
    ] = None,
    channel: Channel = None,
    rate: Rate = None,
    seed: Seed = 0,
) -> None:
    """Fill missing or flagged intervals with synthetic signal, and mark them."""
    from physiosynth.applications import repair

    filled = repair.repair(
        model, file, intervals=intervals, channel=channel, rate=rate, seed=seed, out=out
    ).intervals
    if filled.empty:
        print(f"Wrote {out} unchanged: no sample is missing, and no --intervals ask for one")
        return
    seconds = (filled["stop"] - filled["start"]).sum()
    print(
        f"Wrote {out}: {len(filled):,} interval(s), {seconds:,.1f} s, filled and marked synthetic"
    )
