"""Write a recording or segments in the format that the file's suffix names."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.io.channels import Several, select
from physiosynth.io.formats import WRITERS
from physiosynth.io.formats.csv import write_segments
from physiosynth.io.formats.csv_annotations import annotation_table
from physiosynth.io.formats.output import Output
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments
from physiosynth.io.stream import Stream
from physiosynth.io.target import Target

_WFDB = (".hea", ".dat")
_SEGMENT_SUFFIXES = (".npz", ".csv")


def write(
    content: Recording | Segments | Stream | Sequence[Recording] | Sequence[Segments],
    path: str | Path,
    *,
    channels: Several = None,
    overwrite: bool = False,
) -> None:
    """Write a recording or segments, whole or not at all.

    Every format keeps the annotations, the waves, each channel's rate, the `synthetic` flag, and
    the diagnoses, age, sex and measurements. None gets a name or a date. EDF and WFDB store whole
    numbers. What they will give back is compared with `content`, and a real loss is warned of or
    refused.

    Parameters
    ----------
    content : Recording, Segments or a sequence of either
        What to write. A sequence holds channels that start together, and may differ in rate.
    path : str or Path
        The suffix chooses the format: `.edf`, `.hea` (WFDB), `.csv` or `.npz`. Segments take only
        the last two.
    channels : str or sequence of str or int, optional
        The channels to write, as for `read`. By default, all.
    overwrite : bool
        Whether to replace any file. By default one is replaced only if physiosynth wrote it, it is
        unchanged since, and it is synthetic or was made from the same input.

    Raises
    ------
    InputError
        If the format cannot hold `content`, or a file is in the way.

    Examples
    --------
    >>> import numpy as np
    >>> from physiosynth import read
    >>> write(Recording(np.sin(np.arange(500) / 10), 250.0, "ECG", "mV"), "ecg.edf")
    >>> read("ecg.edf").rate
    250.0
    """
    if isinstance(content, Stream) and channels is None:
        target = output_target(path, content, overwrite=overwrite)
        with target.writing(content.head.synthetic) as scratch:
            WRITERS[scratch.suffix.lower()](Output.of(content, scratch))
        return
    if isinstance(content, Stream):
        content = content.recording()
    items: Any = [content] if isinstance(content, Recording | Segments) else content
    if {type(item) for item in items} not in ({Recording}, {Segments}):
        raise InputError("this cannot be written; give a Recording or Segments")
    parts = [part for item in items for part in item.split()]
    if channels is not None:
        parts = [parts[index] for index in select([part.channel for part in parts], channels)]
    is_segments = isinstance(parts[0], Segments)
    target = output_target(path, items, overwrite=overwrite, segments=is_segments)
    with target.writing(all(part.synthetic for part in parts)) as scratch:
        if not is_segments:
            WRITERS[scratch.suffix.lower()](Output.of(parts, scratch))
        elif scratch.suffix.lower() == ".csv":
            write_segments(Segments.stack(parts), scratch)
        else:
            Segments.stack(parts).save(scratch)


def output_target(
    path: str | Path,
    source: Any = None,
    *,
    also_read: Any = None,
    overwrite: bool = False,
    segments: bool = False,
) -> Target:
    """Make the `Target` of a recording or of segments, with the format's side files."""
    files = output_files(Path(path).expanduser(), segments)
    if files[0].suffix == ".hea":
        files += map(files[0].with_suffix, (".atr", ".wave"))
    elif files[0].suffix.lower() == ".csv" and not segments:
        files.append(annotation_table(files[0]))
    return Target(path, source, also_read=also_read, overwrite=overwrite, files=files)


def output_files(path: Path, segments: bool = False) -> list[Path]:
    """List the files that `write` would create, annotations aside. Refuse an unusable name."""
    suffixes = _SEGMENT_SUFFIXES if segments else WRITERS
    if path.suffix.lower() not in suffixes or path.is_dir():
        what = "segments" if segments else "a recording"
        raise InputError(f"{path} cannot hold {what}; end the name with {', '.join(suffixes)}")
    if path.suffix.lower() not in _WFDB:
        return [path]
    if not re.fullmatch(r"[-\w]+\.(hea|dat)", path.name, re.ASCII):
        raise InputError(f"{path.name} is not a WFDB name; use letters, digits, - and _, then .hea")
    return [path.with_suffix(suffix) for suffix in _WFDB]
