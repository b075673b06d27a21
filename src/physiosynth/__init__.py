"""Learn, synthesise and judge biosignals."""

from importlib import import_module
from typing import Any

# Imported on first use, so that `import physiosynth` does not pay for torch.
_HOMES = {
    "InputError": "physiosynth.errors",
    "Recording": "physiosynth.io",
    "Segments": "physiosynth.io",
    "SyntheticDataset": "physiosynth.applications.synthetic_dataset",
    "fit": "physiosynth.applications.fit",
    "generate": "physiosynth.applications.generate",
    "identify": "physiosynth.applications.identify",
    "load": "physiosynth.models.file",
    "read": "physiosynth.io",
    "repair": "physiosynth.applications.repair",
    "scan": "physiosynth.applications.scan",
    "score": "physiosynth.metrics.scorecard",
    "write": "physiosynth.io",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "layers":
        return import_module("physiosynth.layers")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'physiosynth' has no attribute {name!r}")
