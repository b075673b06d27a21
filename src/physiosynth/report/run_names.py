"""Names such as `beta=0.1` for runs that differ in a few settings. MLflow shows 25 characters."""

import re
from collections.abc import Sequence

import pandas as pd

from physiosynth.report._settings import distinguishing, flattened
from physiosynth.settings import Settings

_MAX_LENGTH = 100


def short_name(overrides: Sequence[str]) -> str:
    """Join overrides, each with only the last word of its key unless another key ends in it too."""
    pairs = [text.partition("=")[::2] for text in overrides]
    words = [re.split("[./]", key)[-1] for key, _ in pairs]
    keys = [w if words.count(w) == 1 else key for w, (key, _) in zip(words, pairs, strict=True)]
    named = (f"{key}={value}" for key, (_, value) in zip(keys, pairs, strict=True))
    return " ".join(named)[:_MAX_LENGTH]


def row_names(settings: pd.DataFrame) -> list[str]:
    """Name each row of a table by the settings that vary in it."""
    varied = settings.loc[:, settings.nunique() > 1]
    names = []
    for _, row in varied.iterrows():
        experiment, name = row.get("experiment", "").rpartition("/")[2], row.get("name", "")
        rest = [f"{key}={value}" for key, value in row.items() if key not in ("experiment", "name")]
        names.append(" ".join(filter(None, [experiment, name, short_name(rest)])))
    return names


def run_names(configs: Sequence[Settings]) -> list[str]:
    """Name runs by the settings and seeds that tell them apart."""
    settings = distinguishing([flattened(config) for config in configs])
    return row_names(settings.assign(seed=[config["seed"] for config in configs]))
