"""The commands for a user's own files: inspect, convert, fit and generate."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.errors import InputError
from physiosynth.logs import printable

Rate = Annotated[float | None, Option(help="Hz, for files that do not state it.")]
Channel = Annotated[str | None, Option(help="The channel's name, or its number from 1.")]
Channels = Annotated[
    str | None, Option(help="Several channels: all, or names or numbers joined by commas.")
]
Kind = Annotated[
    bool | None,
    Option("--segments/--recording", help="What a bare matrix holds, if it cannot be told."),
]
Out = Annotated[Path, Option(help="Its ending picks the format: .edf, .hea, .csv or .npz.")]

_SHORT_SCORECARD = (
    "heart_rate",
    "sdnn",
    "beat_correlation",
    "cycle_rate",
    "c2st_auc",
    "coverage",
    "spectral_difference_db",
    "copy_rate",
)


def inspect(
    file: Path,
    rate: Rate = None,
    as_json: Annotated[bool, Option("--json")] = False,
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
    files: Annotated[list[Path], Argument(help="Recordings, or files of segments.")],
    out: Annotated[Path, Option(help="The model file, such as me.safetensors.")],
    signal: Annotated[str | None, Option(help="ecg, resp, emg, eeg or ppg.")] = None,
    channel: Channel = None,
    rate: Rate = None,
    model: Annotated[
        str | None, Option(help="gru, gan, mixture, …: see docs/your-data.md.")
    ] = None,
    minutes: Annotated[float, Option(help="The time to take. Ctrl-C ends it sooner.")] = 2.0,
    seed: int = 0,
    segments: Kind = None,
) -> None:
    """Learn a generator from your own recordings."""
    from physiosynth.applications import fit

    options: dict[str, Any] = {"signal": signal, "channel": channel, "rate": rate, "model": model}
    try:
        card = fit.fit(
            files, minutes=minutes, seed=seed, out=out, segments=segments, **options
        ).scorecard
    except KeyboardInterrupt:
        print("Stopped outside training; only a model that had finished is saved.", file=sys.stderr)
        sys.exit(130)
    print(f"Wrote {out}")
    for name in _SHORT_SCORECARD:
        if card is not None and name in card.metrics:
            print(f"{name:24}{card.metrics[name]:7.3f}  {card.readings[name]}")


def generate(
    model: Annotated[Path, Argument(help="A model file, from fit or from a run.")],
    out: Out,
    seconds: Annotated[float | None, Option(help="Of continuous signal.")] = None,
    count: Annotated[int | None, Option(help="Of segments, for a segment generator.")] = None,
    label: Annotated[str | None, Option(help="Make only this class of segments.")] = None,
    seed: int = 0,
) -> None:
    """Make a synthetic recording, or synthetic segments."""
    from physiosynth.io import has_flag, output_files, refuse_overwrite, write

    if (seconds is None) == (count is None):
        raise InputError("say how much to make, with either --seconds or --count")
    outputs = output_files(out, segments=count is not None)
    refuse_overwrite([model], outputs)
    for path in outputs:
        if path.exists() and path.stat().st_size and not has_flag(path):
            raise InputError(f"{path} exists and is not synthetic; choose another --out")

    from physiosynth.models.file import load

    write(load(model).generate(seconds=seconds, count=count, label=label, seed=seed), out)
    print(f"Wrote {out}")
