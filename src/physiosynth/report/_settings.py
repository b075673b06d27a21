"""Which settings tell a number of runs apart."""

from typing import Any

import pandas as pd

from physiosynth.settings import Settings


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key} {each}" for key, each in value.items() if each) or "none"
    return str(value)


def flattened(config: Settings) -> dict[str, str]:
    """Flatten the settings of training, but for the seed. Choices that imply others come first."""
    data = config["data"]
    flat = {
        "experiment": config["experiment"],
        "data": data.get("slug") or data.get("_target_", "several.").split(".")[-2],
        **{key: config[key] for key in ("profile", "recipe", "name")},
    }
    for group in ("data", "denoise", "segment", "model", "trainer"):
        flat |= {f"{group}.{key}": value for key, value in config[group].items()}
    return {key: _text(value) for key, value in flat.items()}


def distinguishing(
    runs: list[dict[str, str]], shown: list[dict[str, str]] | None = None
) -> pd.DataFrame:
    """Keep the experiment, and each setting that splits runs which those before it do not.

    The values are those `shown`. Where that hides a difference they are numbered, so that runs on
    different recordings are not averaged.
    """
    settings, keys = pd.DataFrame(runs).fillna("none"), ["experiment"]
    for key in settings.columns[1:]:
        if len(settings[[*keys, key]].drop_duplicates()) > len(settings[keys].drop_duplicates()):
            keys.append(key)
    table = pd.DataFrame(shown or runs).fillna("none")[keys]
    for key in keys:
        if table[key].nunique() < settings[key].nunique():
            numbers = settings[key].factorize()[0] + 1
            table[key] = [f"{text} ({k})" for text, k in zip(table[key], numbers, strict=True)]
    return table
