"""Released names that have since moved or been renamed, and the import hook that serves them.

This keeps old imports and the `_target_` strings in saved configurations working.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Old name to new name, inside `physiosynth`. A colon stands between a module and a name in it.
# The other names of a module that has moved are looked up in its new place.
MOVED = {
    "cli.files:generate": "cli.generate:generate",
    "io:adopt": "io:from_array",
    "io:has_mark": "io:has_flag",
    "io:naming": "io:error_context",
    "io:spare_inputs": "io:refuse_overwrite",
    "io:targets": "io:output_files",
    "io.intervals:check_target": "io.intervals:check_output_path",
    "io.repaired:marked": "io.repaired:annotate_synthetic",
    "models.base:About": "models.base:SignalInfo",
    "models.base:MOST_SAMPLES": "models.base:MAX_SAMPLES",
    "models.file:save": "_retired:save",
    "models.listening": "_retired",
    "models.listening:Streams": "models.gru:Streams",
    "stages.config": "settings",
    "stages.config:composed": "config:composed",
    "stages.config:configure": "runner.preflight:configure",
    "stages.config:resolve": "config:resolve",
    "stages.denoise:clean": "dsp.preprocessing:clean",
    "stages.folders:joint_origin": "datasets.task:joint_origin",
    "stages.folders:write_subject": "_retired:write_subject",
    "stages.learning": "training.trainer",
    "stages.learning:learn": "training.trainer:train_model",
    "stages.listener": "applications.adapter",
    "stages.listener:Listener": "applications.adapter:Adapter",
    "stages.mistakes": "runner.overrides",
    "stages.own_data": "_retired",
    "stages.own_data:as_windows": "stages.segmenters._own_data:as_windows",
    "stages.own_data:segments_task": "applications._fit_data:_segments_task",
    "stages.own_data:without_artefacts": "datasets.subject:_without_artefacts",
    "stages.segmenters.distorted:chances": "stages.segmenters.distorted:label_probabilities",
}
for _old, _new, _modules in (  # modules that kept their names
    ("stages", "applications", "fit identify repair scan"),
    ("stages", "report", "compare compare_accuracy export"),
    ("stages", "runner", "pipeline preflight publish sweep"),
    ("stages", "training", "budget callbacks checkpoints"),
    ("report", "report.figures", "applications augmentation denoising prediction recognition"),
    ("report", "report.figures", "segments style training"),
):
    MOVED |= {f"{_old}.{name}": f"{_new}.{name}" for name in _modules.split()}
_PREFIX = "physiosynth."
_MODULES = {_PREFIX + old.partition(":")[0] for old in MOVED}


def _look_up(module: str, name: str) -> Any:
    if new := MOVED.get(f"{module}:{name}"):
        return resolve_name(_PREFIX + new)
    if module in MOVED and name == "__all__":
        renamed = [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
        return [n for n in dir(resolve_name(_PREFIX + MOVED[module])) + renamed if n[0] != "_"]
    if module in MOVED and not name.startswith("__"):
        return resolve_name(f"{_PREFIX}{MOVED[module]}:{name}")
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


class _Importer(SourceFileLoader):
    """Loads a module of the table, which looks up the names that it lacks."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = cls(name, spec.origin or "")
        return spec

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_look_up, self.name.removeprefix(_PREFIX))
        if self.path:
            super().exec_module(module)


sys.meta_path.insert(0, _Importer)
