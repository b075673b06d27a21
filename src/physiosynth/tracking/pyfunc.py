"""A generator's model file, wrapped so that `mlflow.pyfunc.load_model` opens it. No pickle."""

import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from physiosynth.models.file import load
from physiosynth.tracking.run import Run


class _Generator:
    def __init__(self, path: str) -> None:
        self.model: Any = load(path)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> np.ndarray:
        """Generate samples from `generate`'s arguments, given as a dict or a table of one row."""
        if isinstance(model_input, pd.DataFrame):
            (model_input,) = model_input.to_dict("records")
        result = self.model.generate(**model_input, **params or {})
        return np.array([each.x for each in result]) if isinstance(result, list) else result.x

    def get_raw_model(self) -> Any:
        return self.model


def _load_pyfunc(path: str) -> _Generator:
    """MLflow calls this by name."""
    return _Generator(path)


def log_generator(run: Run, model_file: Path) -> None:
    """Store a model file as the MLflow model `runs:/<id>/model`."""
    from mlflow.pyfunc import save_model

    pins = [f"physiosynth>={version('physiosynth')}"]
    with tempfile.TemporaryDirectory() as folder:
        save_model(folder, loader_module=__name__, data_path=str(model_file), pip_requirements=pins)
        run.log_files(Path(folder), "model")
