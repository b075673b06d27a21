"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
Picture = Annotated[Path | None, Option(help="Also draw the result, in a .png file.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for other programs.")]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace an output that is edited, or is from other data.")
]
