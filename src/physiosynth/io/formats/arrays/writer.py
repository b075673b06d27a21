"""Write a recording as `.npz`, with one array for each of its fields."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth.io.fields import save_fields
from physiosynth.io.formats.output import Output
from physiosynth.io.recording import Recording
from physiosynth.io.stream import Stream


def write_arrays(output: Output) -> None:
    """Write `.npz`. Channels that differ get a `rate` each, and their lengths in `samples`."""
    parts = [channel.recording for channel in output.channels]
    rates, lengths = [part.rate for part in parts], [len(part.x) for part in parts]
    at_one_rate, block = [replace(part, rate=rates[0]) for part in parts], parts[0].x.base
    # Rows of one array need no stacking, which would copy a day's recording.
    if isinstance(block, np.ndarray) and len(parts) > 1 and _are_rows_of(block, parts):
        whole = replace(Recording.stack([replace(p, x=p.x[:0]) for p in at_one_rate]), x=block)
    else:
        whole = Recording.stack(at_one_rate)
    fields = replace(whole, waves=output.waves, **output.person._asdict())._fields()
    if len(set(rates)) > 1 or len(set(lengths)) > 1:
        fields |= {"rate": np.array(rates), "samples": np.array(lengths)}
    if output.stream:
        del fields["x"]
    save_fields(fields, output.path)
    if output.stream:
        _append_samples(output.stream, output.path)


def _append_samples(stream: Stream, path: Path) -> None:
    """Add `x` in Fortran's order, in which the channels of one instant lie side by side."""
    count = len(stream.head.x)
    shape = (count, stream.samples) if count > 1 else (stream.samples,)
    with (
        zipfile.ZipFile(path, "a") as archive,
        archive.open("x.npy", "w", force_zip64=True) as file,
    ):
        header = {"descr": "<f8", "fortran_order": True, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        for block in stream.physical():
            file.write(block.astype("<f8", copy=False).tobytes())


def _are_rows_of(block: np.ndarray, parts: list[Recording]) -> bool:
    layouts = [part.x.__array_interface__ for part in parts]
    return block.shape[:-1] == (len(parts),) and layouts == [r.__array_interface__ for r in block]
