"""A scorecard as rows of text, the first being the header, for the terminal and the page."""

import numpy as np
import pandas as pd

from physiosynth.logs import printable
from physiosynth.metrics.card import Scorecard

_BY_CHANNEL = {
    "c2st_auc": "trees' AUC",
    "coverage": "coverage",
    "spectral_difference_db": "spectrum off by (dB)",
    "heart_rate_error": "heart rate error",
    "cycle_rate_error": "cycle rate error",
    "copy_rate": "copy rate",
    "utility_f1": "F1",
}
_BY_LABEL = {  # the title, the factor and the decimals
    "share": ("people, %", 100, 0),
    "heart_rate": ("heart rate", 1, 0),
    "irregularity": ("interval CV, %", 100, 0),
    "qrs_seconds": ("QRS, ms", 1000, 0),
    "p_wave": ("P wave", 1, 3),
    "auroc": ("AUROC", 1, 2),
}


def metric_rows(card: Scorecard) -> list[list[str]]:
    """Format each metric with its value, its controls and its reading."""
    table = card.table()
    rows = [[name, *map(_number, table[name]), text] for name, text in card.readings.items()]
    return [["metric", *table.index, "reading"], *rows]


def channel_rows(card: Scorecard) -> list[list[str]]:
    """Format the main metrics of each channel."""
    cards = card.channels
    keys = [key for key in _BY_CHANNEL if any(key in each.metrics for each in cards.values())]
    return [["channel", *(_BY_CHANNEL[key] for key in keys)]] + [
        [printable(name), *(_number(each.metrics.get(key, np.nan)) for key in keys)]
        for name, each in cards.items()
    ]


def caught_rows(caught: pd.DataFrame) -> list[list[str]]:
    """Format the network's AUC on each band and each channel alone."""
    return [["caught by", "network's AUC (95 % interval)"]] + [
        [f"{row.kind} {printable(row.name)}", _interval(row.auc, row.low, row.high, ".2f")]
        for row in caught.itertuples()
    ]


def utility_rows(utility: pd.DataFrame) -> list[list[str]]:
    """Format the F1 and its gain, for each class and each source of training data."""
    rows = [["trained on", "class", "tested", "F1 (95 % interval)", "gain over real"]]
    for row in utility.sort_values("label", kind="stable").itertuples():
        f1 = _interval(row.f1, row.f1_low, row.f1_high, ".2f")
        gain = _interval(row.gain, row.gain_low, row.gain_high, "+z.2f")
        gain = "" if row.trained_on == "real" else gain
        rows.append([row.trained_on, printable(row.label), f"{row.support:,}", f1, gain])
    return rows


def label_rows(labels: pd.DataFrame) -> list[list[str]]:
    """Format what was measured on the people with each label, as "synthetic / real"."""
    columns = {k: v for k, v in _BY_LABEL.items() if k in labels and labels[k].notna().any()}
    rows = [["synthetic / real", *(title for title, _, _ in columns.values())]]
    for row in labels.to_dict("records"):
        rows.append([printable(row["label"])])
        for key, (_, scale, digits) in columns.items():
            both = [scale * row[prefix + key] for prefix in ("", "real_")]
            texts = ["–" if np.isnan(value) else f"{value:.{digits}f}" for value in both]
            rows[-1].append("" if np.isnan(both).all() else " / ".join(texts))
    return rows


def _number(value: float) -> str:
    if np.isnan(value):
        return ""
    return f"{value:z.3f}" if abs(value) < 10 else f"{value:.1f}"


def _interval(value: float, low: float, high: float, form: str) -> str:
    return f"{value:{form}}" + ("" if np.isnan(low) else f" ({low:{form}} to {high:{form}})")
