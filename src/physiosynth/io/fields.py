"""What `Recording` and `Segments` share: a name for each channel, and saving as `.npz`."""

from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from physiosynth.errors import InputError

# A str for one channel and a tuple of str for several. Most code has one, and needs no test of it.
Names: TypeAlias = Any


def per_channel(names: Names, count: int) -> tuple[str, ...]:
    """Give each of `count` channels its name or units. A single text stands for all."""
    if isinstance(names, str):
        return (names,) * count
    if len(names) != count:
        raise InputError(
            f"there are {len(names)} names or units for {count} channels; give one each"
        )
    return tuple(map(str, names))


def save_fields(fields: dict[str, Any], path: Path) -> None:
    if numbers := fields.get("measurements"):  # a dictionary would be pickled
        record = np.array([tuple(numbers.values())], [(name, float) for name in numbers])
        fields = fields | {"measurements": record}
    with path.open("wb") as file:  # given a name, NumPy would add a suffix
        np.savez(file, **fields)


def load_fields(path: str | Path) -> dict[str, Any]:
    with np.load(path) as file:
        fields = {key: a.item() if a.ndim == 0 else a for key, a in file.items()}
    for key in "channel", "units", "diagnoses":
        if isinstance(fields.get(key), np.ndarray):
            fields[key] = tuple(fields[key].tolist())
    if (record := fields.get("measurements")) is not None:
        fields["measurements"] = dict(zip(record.dtype.names, record.item(), strict=True))
    return fields
