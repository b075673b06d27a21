"""`physiosynth plot`, and the pictures that other commands can save."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channel, Channels, Kind, Overwrite, Rate
from physiosynth.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from physiosynth.io import Target

_MAX_FILES = 12
_COMPARED_SECONDS = 300
_COMPARED_SEGMENTS = 30


def check_picture(
    picture: Path | None, source: Any = None, *also_read: Any, overwrite: bool = False
) -> "Target | None":
    """Refuse a picture's name before any work is done. `source` is the data that it shows."""
    from physiosynth.io import Target

    if picture is None:
        return None
    if picture.suffix.lower() != ".png" or picture.is_dir():
        raise InputError(f"{picture} cannot hold a picture; end the name with .png")
    return Target(picture, source, also_read=also_read, overwrite=overwrite)


def save_picture(figure: "Figure", target: "Target | None", synthetic: bool = False) -> None:
    """Save a figure to what `check_picture` returned."""
    from physiosynth.report.figures.style import save_figure

    if target is not None:
        with target.writing(synthetic) as scratch:
            save_figure(figure, scratch)
        print(f"Wrote {target.path}")


def plot(
    files: Annotated[list[Path], Argument(help="Recordings or files of segments.")],
    out: Annotated[Path, Option(help="The picture, which ends in .png.")],
    start: Annotated[float, Option(help="Where to start, in seconds.")] = 0,
    seconds: Annotated[
        float | None, Option(help="How much to draw: by default 10, or 60 of respiration.")
    ] = None,
    channel: Channel = None,
    channels: Channels = None,
    rate: Rate = None,
    segments: Kind = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw files side by side, with their annotations. Twelve leads go on an ECG grid."""
    if not 0 <= start < math.inf or not (seconds is None or seconds > 0):
        raise InputError("give a --start of 0 or more, and --seconds above 0")
    if len(files) > _MAX_FILES:
        raise InputError(
            f"{len(files)} files are too many for a picture; give {_MAX_FILES} at most"
        )
    target = check_picture(out, files, overwrite=overwrite)
    from physiosynth.io import read_channels
    from physiosynth.report.figures.files import files_figure

    channels = "all" if channel is None and channels is None else channels
    names = [file.name for file in files]
    titles = names if len(set(names)) == len(names) else list(map(str, files))
    contents = [read_channels(f, channels, rate, channel=channel, segments=segments) for f in files]
    figure = files_figure(list(zip(titles, contents, strict=True)), start, seconds)
    save_picture(figure, target, all(parts[0].synthetic for parts in contents))


def save_comparison(
    model: Any, files: list[Path], picture: Path, overwrite: bool = False, **reading: Any
) -> None:
    """Draw the first of the files that a model was fitted to, beside what the model generates."""
    from physiosynth.io import Recording, read_channels
    from physiosynth.io.cohort import Skipping, unlabelled
    from physiosynth.models.cohort import CohortSynthesiser
    from physiosynth.models.segment_model import SegmentModel
    from physiosynth.report.figures.files import files_figure

    target = check_picture(picture, files, overwrite=overwrite)
    real, skipping = [], Skipping()
    if isinstance(model, CohortSynthesiser):
        for member in unlabelled(files):
            with skipping.record():
                real = member.read(reading["channel"], reading["channels"], reading["rate"]).split()
                break
    else:
        real = read_channels(files[0], signal=model.about.signal or None, **reading)
    if isinstance(model, SegmentModel):
        synthetic = model.generate(count=_COMPARED_SEGMENTS, seed=0)
    else:
        seconds = real[0].seconds if isinstance(real[0], Recording) else _COMPARED_SECONDS
        synthetic = model.generate(seconds=min(seconds, _COMPARED_SECONDS), seed=0)
    save_picture(files_figure([("real", real), ("generated", synthetic.split())]), target)
