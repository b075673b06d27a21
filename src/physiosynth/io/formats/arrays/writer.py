"""Write a recording as `.npz`, with one array for each of its fields."""

from dataclasses import replace

import numpy as np

from physiosynth.io.fields import save_fields
from physiosynth.io.formats.output import Output
from physiosynth.io.recording import Recording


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
    fields = replace(whole, **output.person._asdict())._fields()
    if len(set(rates)) > 1 or len(set(lengths)) > 1:
        fields |= {"rate": np.array(rates), "samples": np.array(lengths)}
    save_fields(fields, output.path)


def _are_rows_of(block: np.ndarray, parts: list[Recording]) -> bool:
    layouts = [part.x.__array_interface__ for part in parts]
    return block.shape[:-1] == (len(parts),) and layouts == [r.__array_interface__ for r in block]
