"""Open a cohort's model file for generating, without torch or Lightning."""

import json
from functools import lru_cache
from pathlib import Path

from safetensors import SafetensorError, safe_open

from physiosynth import project
from physiosynth.io import Source, plain_names, plain_units
from physiosynth.io.fields import per_channel
from physiosynth.synthesis.simulator.generator import CohortGenerator
from physiosynth.synthesis.storage import FORMAT

_CLASS = "physiosynth.models.cohort.CohortSynthesiser"
_MAX_BYTES = 2**31


def open_cohort(model: str | Path) -> CohortGenerator | None:
    """Return None for any other file, a damaged one too, which `file.load` then explains."""
    path = project.model_file(model)
    status = path.stat()
    if status.st_size > _MAX_BYTES:
        return None
    found = _read(path.resolve(), status.st_ino, status.st_size, status.st_ctime_ns)
    privacy = found and found.source and found.source.privacy
    return found and found.with_source(Source.of(path), *privacy or (None, None))


@lru_cache(4)  # a loop of `generate` calls reads the file once
def _read(path: Path, *version: int) -> CohortGenerator | None:
    try:
        with safe_open(path, "np") as file:
            description = json.loads((file.metadata() or {})["physiosynth"])
            if description["class"] != _CLASS or description["format"] > FORMAT:
                return None
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
        about = description["about"]
        names = [about["channel"]] if isinstance(about["channel"], str) else about["channel"]
        units = map(plain_units, per_channel(about["units"], len(names)))
        found = CohortGenerator.of(arrays, about["labels"], plain_names(names), list(units))
        return found.with_source(None, about.get("epsilon"), about.get("delta"))
    except (SafetensorError, LookupError, TypeError, ValueError):
        return None
