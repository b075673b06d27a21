"""The commands for a user's own files: inspect, convert and fit."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channel, Channels, Json, Kind, Out, Rate, Seed
from physiosynth.cli.plot import check_picture, save_comparison
from physiosynth.errors import InputError
from physiosynth.logs import printable

_MINUTES = 2.0
_SHORT_SCORECARD = (
    "heart_rate",
    "sdnn",
    "rmssd",
    "beat_correlation",
    "pulse_arrival_time",
    "cycle_rate",
    "beat_auc",
    "c2st_auc",
    "coverage",
    "spectral_difference_db",
    "copy_rate",
    "utility_auroc",
    "utility_share",
    "membership_auc",
)


def inspect(
    file: Path,
    rate: Rate = None,
    as_json: Json = False,
    segments: Kind = None,
) -> None:
    """List a file's channels, with rate, units, length and missing samples."""
    from physiosynth.io import describe

    found = describe(file, rate, segments=segments)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    rows = found["channels"] or [found["segments"]]
    table = [list(rows[0]), *([printable(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if "annotations" in found:
        print(f"{found['annotations']:,} annotations")


def convert(
    file: Path,
    out: Out,
    channel: Channel = None,
    rate: Rate = None,
    channels: Channels = None,
    segments: Kind = None,
    annotator: Annotated[
        str | None, Option(help="A WFDB annotation file's suffix. By default atr, ecg or qrs.")
    ] = None,
) -> None:
    """Write a recording with its annotations, or a file of segments, in another format."""
    from physiosynth.io import output_files, read_channels, refuse_overwrite, write

    outputs = output_files(out)
    content = read_channels(
        file, channels, rate, channel=channel, segments=segments, annotations=annotator or True
    )
    refuse_overwrite([file], outputs)
    write(content, out)
    print(f"Wrote {out}")


def fit(
    files: Annotated[
        list[Path], Argument(help="Recordings, files of segments, or a cohort's folder.")
    ],
    out: Annotated[Path, Option(help="The model file, such as me.safetensors.")],
    signal: Annotated[str | None, Option(help="ecg, resp, emg, eeg or ppg.")] = None,
    channel: Channel = None,
    rate: Rate = None,
    model: Annotated[str | None, Option(help="whole, gru, flow, …: see docs/your-data.md.")] = None,
    minutes: Annotated[float, Option(help="The time to take. Ctrl-C ends it sooner.")] = _MINUTES,
    seed: Seed = 0,
    segments: Kind = None,
    channels: Channels = None,
    updates: Annotated[
        int | None, Option(help="In place of --minutes, to repeat an earlier fit exactly.")
    ] = None,
    cohort: Annotated[
        bool, Option("--cohort", help="Learn from many people, so as to generate new ones.")
    ] = False,
    labels: Annotated[
        Path | None, Option(help="A cohort's table with the columns record and labels.")
    ] = None,
    picture: Annotated[
        Path | None, Option(help="Also draw real beside generated signal, in a .png file.")
    ] = None,
) -> None:
    """Learn a generator from your own recordings."""
    check_picture(picture, *files, out)
    from physiosynth.applications import fit

    options: dict[str, Any] = {"signal": signal, "channel": channel, "rate": rate, "model": model}
    if minutes != _MINUTES and updates is not None:
        raise InputError("--updates takes the place of --minutes; give one of them")
    options |= {"minutes": minutes, "updates": updates, "cohort": cohort, "labels": labels}
    try:
        fitted = fit.fit(files, seed=seed, out=out, segments=segments, channels=channels, **options)
    except KeyboardInterrupt:
        print("Stopped. A model was saved only if its training had already ended.", file=sys.stderr)
        sys.exit(130)
    print(f"Wrote {out} after {fitted.updates} updates")
    for name in _SHORT_SCORECARD:
        if (card := fitted.scorecard) is not None and name in card.readings:
            print(f"{name:24}{card.metrics[name]:7.3f}  {card.readings[name]}")
    if picture is not None:
        reading = {"channel": channel, "channels": channels, "rate": rate, "segments": segments}
        save_comparison(fitted, files, picture, **reading)
