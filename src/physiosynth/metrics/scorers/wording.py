"""The reading of each metric: a sentence that says what its value means.

The thresholds are rules of thumb, listed in docs/metrics.md.
"""

from collections.abc import Callable, Mapping
from math import inf

from physiosynth.metrics.copying import MAX_COPIED, Copied
from physiosynth.metrics.network import MIN_GROUPS, MIN_SAMPLES

_Metrics = Mapping[str, float]
# A template to fill with the metrics, a text for each upper limit of the value, or a function.
_Sentence = str | dict[float, str] | Callable[[_Metrics], str]

COPIED = "training segments are copied"
UNTELLING = "Too few or too alike to judge; held-out real data scores {real_copy_rate:.2f}."
SHARED = "The real and the synthetic data share"
TOO_LITTLE = (
    f"There is too little data to train the network, which needs {MIN_SAMPLES:,} samples a side "
    f"in {MIN_GROUPS} or more people, blocks or segments. The trees alone may miss a flaw."
)
_UNTOLD_AUC = 0.6  # up to which a classifier can hardly tell
_DISTANCES = {
    "prd": "Relative error (%)",
    "rmse": "RMS error",
    "mae": "Mean absolute error",
    "frechet": "Fréchet distance",
}
_NEED_BEATS = ("heart_rate_error", "sdnn", "rmssd", "lf_hf", "beat_correlation")
_NEED_NEW_DATA = (
    *("c2st_auc", "network_auc", "beat_auc"),
    *("coverage", "precision", "utility_auroc", "utility_share"),
)
_MIN_SDNN_SECONDS = 0.005


def _grade(value: float, by_limit: dict[float, str]) -> str:
    return next((text for limit, text in by_limit.items() if value <= limit), by_limit[inf])


def _coverage(metrics: _Metrics) -> str:
    coverage, floor = metrics["coverage"], metrics["coverage_floor"]
    if floor > 0.2 and coverage >= floor / 2:
        return f"Weak evidence here: the mean segment alone covers {floor:.2f}."
    share = _grade(coverage, {0.2: "Little", 0.5: "Part", 0.85: "Most", inf: "Nearly all"})
    return f"{share} of the real variety is covered."


def _precision(metrics: _Metrics) -> str:
    text = f"{metrics['precision']:.0%} of the synthetic segments lie near real ones"
    if metrics["precision"] > 0.5 and metrics["coverage"] <= max(0.2, metrics["coverage_floor"]):
        return f"{text}, which means little at this coverage."
    return f"{text}."


def _copy_rate(metrics: _Metrics) -> str:
    baseline = metrics["real_copy_rate"]
    if baseline > 0.5:
        return f"Cannot be judged: the real data itself scores {baseline:.2f}, as if not held out."
    verdicts = {
        MAX_COPIED: "No sign of copying",
        0.3: f"Some {COPIED}",
        inf: f"Many {COPIED}",
    }
    verdict = _grade(metrics["copy_rate"] - baseline, verdicts)
    return f"{verdict}; held-out real data scores {baseline:.2f}."


def _sdnn(metrics: _Metrics) -> str:
    # Detection alone scatters the intervals by a few milliseconds.
    ratio = max(metrics["sdnn"], _MIN_SDNN_SECONDS) / max(metrics["real_sdnn"], _MIN_SDNN_SECONDS)
    verdicts = {
        0.5: "The rhythm is too regular",
        2: "The rhythm varies about as much as the real one",
        inf: f"The rhythm is too irregular, varying {ratio:.1f} times as much as the real one",
    }
    return f"{_grade(ratio, verdicts)}; the real SDNN is {metrics['real_sdnn']:.3f} s."


# The baselines that these sentences quote, such as `real_copy_rate`, have none of their own.
_SENTENCES: dict[str, _Sentence] = {
    "c2st_auc": {
        0.35: "Below chance: the sets share segments, or are very small.",
        _UNTOLD_AUC: "A classifier can hardly tell it from real.",
        0.8: "A classifier often tells it from real.",
        inf: "A classifier easily tells it from real.",
    },
    "correlation_error": {
        0.05: "The channels are coupled as the real ones are.",
        0.15: "The coupling is close.",
        inf: "The channels are not coupled as the real ones are.",
    },
    "coverage": _coverage,
    "precision": _precision,
    "mmd": {
        0.005: "The overall distribution matches.",
        0.05: "The overall distribution is shifted.",
        inf: "The overall distribution is far off.",
    },
    "spectral_distance": {
        1: "The spectrum matches.",
        3: "The spectrum is close.",
        inf: "The spectrum differs clearly.",
    },
    "spectral_difference_db": (
        "Power is {spectral_difference_db:.1f} dB off at the average frequency."
    ),
    "copy_rate": _copy_rate,
    "membership_auc": {
        0.6: "This test cannot tell which segments were used for training.",
        inf: "The synthetic data lies nearer to the training data than to held-out data.",
    },
    "utility_f1": (
        "Mean F1 of a classifier trained on synthetic data; "
        "real data alone gives {real_utility_f1:.2f}."
    ),
    "utility_f1_added": (
        "Mean F1 when it is trained on both; real data alone gives {real_utility_f1:.2f}."
    ),
    "heart_rate": "Beats a minute; real: {real_heart_rate:.1f}.",
    "heart_rate_error": "The heart rate is {heart_rate_error:.1%} off.",
    "sdnn": _sdnn,
    "rmssd": "Beat-to-beat change of the interval in s; real: {real_rmssd:.3f}.",
    "lf_hf": "Slow against fast variation of the rhythm; real: {real_lf_hf:.2f}.",
    "longest_pause": "Seconds without a beat; real: {real_longest_pause:.2f}.",
    "beat_consistency": "Similarity of beats; real: {real_beat_consistency:.2f}.",
    "beat_correlation": {
        0.9: "The mean beat has another shape.",
        0.98: "The mean beat is similar.",
        inf: "The mean beat matches.",
    },
    "pulse_arrival_time": "Seconds from R peak to pulse; real: {real_pulse_arrival_time:.3f}.",
    "cycle_rate": "Breaths, pulses or bursts a minute; real: {real_cycle_rate:.1f}.",
}

# What a cohort's scorecard says in place of the sentences above, and beside them.
_COHORT_SENTENCES: dict[str, _Sentence] = {
    "beat_auc": {
        0.62: "By beat and rhythm, a classifier can hardly tell them from real.",
        0.8: "By beat and rhythm, a classifier often tells them from real.",
        inf: "By beat and rhythm, a classifier easily tells them from real.",
    },
    "c2st_auc": {
        0.62: "With noise too, a classifier can hardly tell them from real.",
        0.8: "With noise too, a classifier often tells them from real.",
        inf: "With noise too, a classifier easily tells them from real.",
    },
    "precision": "{precision:.0%} of the synthetic people lie near a real one.",
    "coverage": "{coverage:.0%} of the real people have a synthetic one nearby.",
    "variety": "How much the synthetic people differ; real people give 1.",
    "membership_auc": {
        0.55: "The nearest synthetic people hardly show who was trained on.",
        0.7: "The nearest synthetic people partly show who was trained on.",
        inf: "The nearest synthetic people show who was trained on.",
    },
    "calibrated_membership_auc": {
        0.55: "Allowing for how ordinary a person is, they hardly show it.",
        0.7: "Allowing for how ordinary a person is, they partly show it.",
        inf: "Allowing for how ordinary a person is, they show it.",
    },
    "lead_sum_error": "The most by which III, aVR, aVL or aVF departs from I and II.",
    "utility_auroc": "Mean AUROC of diagnoses learnt from them, and tested on real people.",
    "utility_share": "As a share of the {real_utility_auroc:.3f} from as many real people.",
    "utility_share_all": "The same share, when all the synthetic people are used.",
}


def interpret(metrics: _Metrics, controls: Mapping[str, _Metrics]) -> dict[str, str]:
    """Write the readings of segments or recordings, in the order of the metrics."""
    readings = _write(_SENTENCES, metrics) | _without_beats(metrics)
    for name in metrics:
        if name.endswith(("_random", "_nearest")):
            readings[name] = _distance(name, metrics[name], controls)
    return {name: readings[name] for name in metrics if name in readings}


def interpret_cohorts(metrics: _Metrics) -> dict[str, str]:
    """Write the readings of a cohort, in the order of the metrics."""
    return _write(_SENTENCES | _COHORT_SENTENCES, metrics)


def is_caught(metrics: _Metrics) -> bool:
    """Tell whether the network finds a difference, and its interval leaves out chance."""
    return metrics["network_auc"] > _UNTOLD_AUC and metrics["network_auc_low"] > 0.5


def by_stronger_judge(readings: Mapping[str, str], metrics: _Metrics) -> dict[str, str]:
    """Add the network's reading. Of it and the trees, only the one with the higher AUC judges."""
    trees, low, high = readings["c2st_auc"], metrics["network_auc_low"], metrics["network_auc_high"]
    interval = f"(95 % interval {low:.2f} to {high:.2f})"
    if trees.startswith(SHARED):
        network = trees
    elif metrics["network_auc"] <= metrics["c2st_auc"]:
        network = f"A network on the raw samples finds no more {interval}; go by c2st_auc."
    else:
        verdicts = {_UNTOLD_AUC: "can hardly tell", 0.8: "often tells", inf: "easily tells"}
        verdict = _grade(metrics["network_auc"], verdicts)
        network = f"A network on the raw samples {verdict} it from real {interval}."
        trees = "Trees on chosen features find less; go by network_auc."
    both = {**readings, "c2st_auc": trees, "network_auc": network}
    return {name: both[name] for name in metrics if name in both}


def say_copied(reading: str, copied: list[Copied]) -> str:
    """Correct the reading of `copy_rate` by the test of each class. It names none, for privacy."""
    if not copied or COPIED in reading:
        return reading
    worst = copied[0]
    return (
        f"Some {COPIED}: {worst.share:.1%}{' of one class' * bool(worst.label)} are near copies, "
        f"against {worst.real_share:.1%} of real ones."
    )


def say_shared(readings: Mapping[str, str], what: str) -> dict[str, str]:
    """Replace the verdicts on realism, which real data passes when it is compared with itself."""
    text = f"{SHARED} {what}, so this cannot be judged."
    return {name: text if name in _NEED_NEW_DATA else own for name, own in readings.items()}


def _write(sentences: dict[str, _Sentence], metrics: _Metrics) -> dict[str, str]:
    def reading(name: str, sentence: _Sentence) -> str:
        if isinstance(sentence, str):
            return sentence.format_map(metrics)
        return _grade(metrics[name], sentence) if isinstance(sentence, dict) else sentence(metrics)

    return {name: reading(name, sentences[name]) for name in metrics if name in sentences}


def _without_beats(metrics: _Metrics) -> dict[str, str]:
    """Replace the readings of the rhythm if either side has no heartbeats."""
    if "heart_rate" not in metrics or (metrics["heart_rate"] and metrics["real_heart_rate"]):
        return {}
    side = "synthetic" if metrics["real_heart_rate"] else "real"
    text = f"Not measurable: no heartbeats were found in the {side} signal."
    heart_rate = text if side == "synthetic" else f"Beats a minute. {text}"
    return dict.fromkeys(_NEED_BEATS, text) | {"heart_rate": heart_rate}


def _distance(name: str, value: float, controls: Mapping[str, _Metrics]) -> str:
    metric, pairing = name.split("_")
    sign = 1 if metric in _DISTANCES else -1
    partner = "a random" if pairing == "random" else "the nearest"
    text = f"{_DISTANCES.get(metric, 'Correlation')} against {partner} real segment"
    for control in "flat line", "noise", "mean segment":
        if control in controls and sign * controls[control][name] <= sign * value:
            return f"{text}; the {control} does no worse."
    return f"{text}."
