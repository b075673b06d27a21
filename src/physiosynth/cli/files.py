"""The commands for a user's own files: inspect and convert."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from physiosynth.cli.options import Channel, Channels, Json, Kind, Out, Overwrite, Rate
from physiosynth.logs import printable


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
    overwrite: Overwrite = False,
) -> None:
    """Write a recording with its annotations, or a file of segments, in another format."""
    from physiosynth.io import output_target, read_channels, write

    output_target(out, file, overwrite=overwrite)
    content = read_channels(
        file, channels, rate, channel=channel, segments=segments, annotations=annotator or True
    )
    write(content, out, overwrite=overwrite)
    print(f"Wrote {out}")
