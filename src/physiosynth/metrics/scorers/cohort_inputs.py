"""List the records of a cohort that is to be scored, whether it is on disk or in memory."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, Several, Wanted, error_context
from physiosynth.io.channels import ALL
from physiosynth.io.cohort import Member, array_members, list_cohort, spelt_alike
from physiosynth.io.record_array import RecordArray, chosen

_FORMS = "a folder, a list of recordings, or one array of records × leads × samples"


@dataclass(frozen=True)
class _InMemory(Member):
    recording: Recording = field(kw_only=True)

    def read(
        self,
        channel: Wanted = None,
        channels: Several = None,
        rate: float | None = None,
        annotations: bool = True,
    ) -> Recording:
        with error_context(self.path):
            channels = ALL if channel is None and channels is None else channels
            return chosen(self.recording, channel, channels, rate)


def is_cohort(source: object) -> bool:
    """Tell a folder or a list of recordings. An array could as well hold one person's segments."""
    if isinstance(source, str | PathLike):
        return Path(source).expanduser().is_dir()
    return isinstance(source, list | tuple) and any(isinstance(x, Recording) for x in source)


def members_of(
    role: str, source: object, labels: str | Path | None, person: str | None
) -> list[Member]:
    """List a cohort. `labels` and `person` describe the real ones, as `list_cohort` takes them."""
    is_synthetic, name = role == "synthetic", Path(f"the {role} cohort")
    if isinstance(source, str | PathLike):
        options = (None, "none") if is_synthetic else (labels, person)
        members = spelt_alike(list_cohort(Path(source), *options))
        if len(members) == 1 and not is_cohort(source):
            raise InputError(f"{source} is one record; give {_FORMS}.")
        return members
    if not is_synthetic and (labels is not None or person not in (None, "none")):
        raise InputError(
            "labels and person are for files; in memory, give recordings that have diagnoses, or "
            "Segments with a label and a subject for each record."
        )
    if isinstance(source, list | tuple) and {*map(type, source)} == {Recording}:
        return [_InMemory(name / str(k), recording=x) for k, x in enumerate(source, 1)]
    if not isinstance(source, np.ndarray | Segments):
        raise InputError(f"The {role} data is no cohort; give {_FORMS}.")
    with error_context(name):
        members = array_members(RecordArray.in_memory(source), name)
    return [replace(m, person="") for m in members] if is_synthetic or person else members
