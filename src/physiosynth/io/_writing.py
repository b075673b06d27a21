"""Write a recording or segments in the format that the file's suffix names."""

import re
from collections.abc import Iterable
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._formats import WRITERS, has_flag
from physiosynth.io._wfdb import CONVERTED, Wfdb, find_header, record_files
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments


def write(content: Recording | Segments, path: str | Path) -> None:
    """Write a recording or segments, whole or not at all.

    Nothing of a patient's header is written. EDF and WFDB round the samples to 16 bits, and only
    `.npz` keeps annotations. Every format keeps the `synthetic` flag.

    Parameters
    ----------
    content : Recording or Segments
        What to write.
    path : str or Path
        The suffix chooses the format: `.edf`, `.hea` (WFDB), `.csv` or `.npz`. Segments take only
        the last two.

    Raises
    ------
    InputError
        If the format cannot hold `content`, or `path` names a WFDB record from elsewhere.

    Examples
    --------
    >>> import numpy as np
    >>> from physiosynth import read
    >>> write(Recording(np.sin(np.arange(500) / 10), 250.0, "ECG", "mV"), "ecg.edf")
    >>> read("ecg.edf").rate
    250.0
    """
    first = output_files(Path(path).expanduser(), isinstance(content, Segments))[0]
    WRITERS[first.suffix.lower()].write(content, first)


def output_files(path: Path, segments: bool = False) -> list[Path]:
    """List the files that `write` would create, and refuse a name that it cannot use.

    Parameters
    ----------
    path : Path
        The name to be passed to `write`.
    segments : bool
        Whether segments will be written, and not a recording.

    Returns
    -------
    list of Path
        The header and the signal file for WFDB, and otherwise only `path`.
    """
    suffixes = [s for s in reversed(WRITERS) if WRITERS[s].writes_segments] if segments else WRITERS
    if path.suffix.lower() not in suffixes or path.is_dir():
        what = "segments" if segments else "a recording"
        raise InputError(f"{path} cannot hold {what}; end the name with {', '.join(suffixes)}")
    if path.suffix.lower() not in Wfdb.suffixes:
        return [path]
    if not re.fullmatch(r"[-\w]+\.(hea|dat)", path.name, re.ASCII):
        raise InputError(f"{path.name} is no WFDB name; use letters, digits, - and _, then .hea")
    files = [path.with_suffix(suffix) for suffix in Wfdb.suffixes]
    # The name stands for two files, and the user named only one of them.
    for file in files:
        if file.exists() and not (has_flag(file) or has_flag(file, CONVERTED)):
            raise InputError(f"{file} exists and was not written here; choose another output name")
    return files


def refuse_overwrite(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse an output that is an input, or one of the files of an input's WFDB record.

    Parameters
    ----------
    inputs : iterable of Path
        The files that a command reads.
    outputs : iterable of Path
        The files that it is about to write.
    """
    files = []
    for path in inputs:
        files += record_files(header) if (header := find_header(path)) else [path]
    for output in outputs:
        if output.exists() and any(file.exists() and output.samefile(file) for file in files):
            raise InputError(f"{output} is an input; choose another output name")
