"""The commands that put a model to use on a recording: identify, scan and repair."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channel, Json, Out, Overwrite, Picture, Rate, Seed
from physiosynth.cli.plot import check_picture, save_picture
from physiosynth.logs import printable

Model = Annotated[Path, Argument(help="A model of a recording, from fit or from a run.")]


def identify(
    file: Path,
    models: Annotated[list[str], Argument(help="Two or more model files, one a person.")],
    channel: Channel = None,
    rate: Rate = None,
    as_json: Json = False,
) -> None:
    """Find which of several models a recording belongs to, if any."""
    from physiosynth.applications import identify

    found = identify.identify(file, models, channel=channel, rate=rate)
    if as_json:
        print(json.dumps(asdict(found), indent=2, allow_nan=False))
        return
    if found.best is None:
        print(f"None of them: over {found.seconds:g} s, even the nearest model fits too badly")
    else:
        lead = f"{found.margin:.3f} nats a sample over {found.seconds:g} s"
        print(f"{printable(found.best)}, by {lead}")
    for name in sorted(found.scores, key=found.scores.__getitem__):
        print(f"{found.scores[name]:9.3f}  {printable(name)}")


def scan(
    model: Model,
    file: Path,
    out: Annotated[Path, Option(help="The intervals: .csv, or .scan for WFDB annotations.")],
    channel: Channel = None,
    rate: Rate = None,
    threshold: Annotated[
        float | None, Option(help="In nats. By default it follows from the model's own signal.")
    ] = None,
    picture: Picture = None,
    overwrite: Overwrite = False,
) -> None:
    """Flag the intervals of a recording that are surprising, missing or flat."""
    target = check_picture(picture, file, model, overwrite=overwrite)
    from physiosynth.applications import scan
    from physiosynth.report.figures.applications import scan_figure

    found = scan.scan(
        model, file, channel=channel, rate=rate, threshold=threshold, out=out, overwrite=overwrite
    )
    seconds = (found.intervals["stop"] - found.intervals["start"]).sum()
    print(
        f"Wrote {out}: {len(found.intervals):,} interval(s), {seconds:,.1f} of "
        f"{found.recording.seconds:,.1f} s, at a threshold of {found.threshold:.2f} nats"
    )
    if picture is not None:
        save_picture(scan_figure(**vars(found), title=file.name), target)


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
    max_gap: Annotated[
        float | None, Option(help="The longest interval to fill: 15 s, or 75 s of respiration.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Fill missing or flagged intervals with synthetic signal, and mark them."""
    from physiosynth.applications import repair

    options: dict[str, Any] = {"channel": channel, "rate": rate, "seed": seed, "max_gap": max_gap}
    done = repair.repair(model, file, intervals=intervals, out=out, overwrite=overwrite, **options)
    filled, left = (table["stop"] - table["start"] for table in (done.intervals, done.too_long))
    if len(filled):
        print(
            f"Wrote {out}: {len(filled):,} interval(s), {filled.sum():,.1f} s, filled and marked "
            "synthetic"
        )
    elif len(left):
        print(f"Wrote {out} unchanged")
    else:
        print(f"Wrote {out} unchanged: no sample is missing, and no --intervals ask for one")
    if len(left):
        print(
            f"Left {len(left):,} long interval(s), {left.sum():,.1f} s, as they were; "
            f"--max-gap {int(left.max()) + 1} fills them too"
        )
