"""A sentence on each metric. The thresholds are rules of thumb, listed in docs/metrics.md."""

from collections.abc import Mapping

_Values = Mapping[str, float]
_DISTANCES = {
    "prd": "Relative error (%)",
    "rmse": "RMS error",
    "mae": "Mean absolute error",
    "frechet": "Fréchet distance",
}
_MIN_SDNN_SECONDS = 0.005


def interpret(metrics: _Values, controls: Mapping[str, _Values]) -> dict[str, str]:
    """Write a sentence for each metric, except the baselines that those sentences quote."""
    readings = _realism(metrics)
    if "correlation_error" in metrics:
        readings["correlation_error"] = _grade(
            metrics["correlation_error"],
            {
                0.05: "The channels are coupled as the real ones are.",
                0.15: "The coupling is close.",
            },
            "The channels are not coupled as the real ones are.",
        )
    if "copy_rate" in metrics:
        readings |= _copying(metrics)
    if "utility_f1" in metrics:
        real = f"real data alone gives {metrics['real_utility_f1']:.2f}"
        readings["utility_f1"] = f"Mean F1 of a classifier trained on synthetic data; {real}."
        readings["utility_f1_added"] = f"Mean F1 when it is trained on both; {real}."
    if "heart_rate" in metrics:
        readings |= _rhythm(metrics)
    if "pulse_arrival_time" in metrics:
        baseline = metrics["real_pulse_arrival_time"]
        readings["pulse_arrival_time"] = f"Seconds from R peak to pulse; real: {baseline:.3f}."
    if "cycle_rate" in metrics:
        baseline = metrics["real_cycle_rate"]
        readings["cycle_rate"] = f"Breaths, pulses or bursts a minute; real: {baseline:.1f}."
    for name in metrics:
        if name.endswith(("_random", "_nearest")):
            readings[name] = _distance(name, metrics[name], controls)
    return {name: readings[name] for name in metrics if name in readings}


def _grade(value: float, steps: dict[float, str], beyond: str) -> str:
    return next((text for limit, text in steps.items() if value <= limit), beyond)


def _realism(metrics: _Values) -> dict[str, str]:
    coverage, precision = metrics["coverage"], metrics["precision"]
    variety = _grade(coverage, {0.2: "Little", 0.5: "Part", 0.85: "Most"}, "Nearly all")
    floor = metrics["coverage_floor"]
    misleading = precision > 0.5 and coverage <= max(0.2, floor)
    return {
        "c2st_auc": _grade(
            metrics["c2st_auc"],
            {
                0.35: "Below chance: the sets share segments, or are very small.",
                0.6: "A classifier can hardly tell it from real.",
                0.8: "A classifier often tells it from real.",
            },
            "A classifier easily tells it from real.",
        ),
        "coverage": f"{variety} of the real variety is covered."
        if floor <= 0.2 or coverage < floor / 2
        else f"Weak evidence here: the mean segment alone covers {floor:.2f}.",
        "precision": f"{precision:.0%} of the synthetic segments lie near real ones"
        + (", which means little at this coverage." if misleading else "."),
        "mmd": _grade(
            metrics["mmd"],
            {
                0.005: "The overall distribution matches.",
                0.05: "The overall distribution is shifted.",
            },
            "The overall distribution is far off.",
        ),
        "spectral_distance": _grade(
            metrics["spectral_distance"],
            {1: "The spectrum matches.", 3: "The spectrum is close."},
            "The spectrum differs clearly.",
        ),
        "spectral_difference_db": f"Power is {metrics['spectral_difference_db']:.1f} dB off "
        "at the average frequency.",
    }


def _copying(metrics: _Values) -> dict[str, str]:
    baseline = metrics["real_copy_rate"]
    verdict = _grade(
        metrics["copy_rate"] - baseline,
        {0.05: "No sign of copying", 0.3: "Some training segments are copied"},
        "Many training segments are copied",
    )
    return {
        "copy_rate": f"{verdict}; held-out real data scores {baseline:.2f}."
        if baseline <= 0.5
        else f"Cannot be judged: the real data itself scores {baseline:.2f}, as if not held out.",
        "membership_auc": "This test cannot tell which segments were used for training."
        if metrics["membership_auc"] <= 0.6
        else "The synthetic data lies nearer to the training data than to held-out data.",
    }


def _rhythm(metrics: _Values) -> dict[str, str]:
    readings = {
        "heart_rate": f"Beats a minute; real: {metrics['real_heart_rate']:.1f}.",
        "heart_rate_error": f"The heart rate is {metrics['heart_rate_error']:.1%} off.",
        "sdnn": _variability(metrics["sdnn"], metrics["real_sdnn"]),
        "rmssd": f"Beat-to-beat change of the interval in s; real: {metrics['real_rmssd']:.3f}.",
        "lf_hf": f"Slow against fast variation of the rhythm; real: {metrics['real_lf_hf']:.2f}.",
        "longest_pause": f"Seconds without a beat; real: {metrics['real_longest_pause']:.2f}.",
        "beat_consistency": f"Similarity of beats; real: {metrics['real_beat_consistency']:.2f}.",
        "beat_correlation": _grade(
            metrics["beat_correlation"],
            {0.9: "The mean beat has another shape.", 0.98: "The mean beat is similar."},
            "The mean beat matches.",
        ),
    }
    for side, key in ("synthetic", "heart_rate"), ("real", "real_heart_rate"):
        if not metrics[key]:
            nothing = f"Not measurable: no heartbeats were found in the {side} signal."
            readings |= dict.fromkeys(
                ["heart_rate_error", "sdnn", "rmssd", "lf_hf", "beat_correlation"], nothing
            )
            readings["heart_rate"] = (
                nothing if side == "synthetic" else f"Beats a minute. {nothing}"
            )
    return readings


def _variability(sdnn: float, real_sdnn: float) -> str:
    # Detection alone scatters the intervals by a few milliseconds.
    ratio = max(sdnn, _MIN_SDNN_SECONDS) / max(real_sdnn, _MIN_SDNN_SECONDS)
    verdict = _grade(
        ratio,
        {0.5: "The rhythm is too regular", 2: "The rhythm varies about as much as the real one"},
        f"The rhythm is too irregular, varying {ratio:.1f} times as much as the real one",
    )
    return f"{verdict}; the real SDNN is {real_sdnn:.3f} s."


def _distance(name: str, value: float, controls: Mapping[str, _Values]) -> str:
    metric, pairing = name.split("_")
    sign = 1 if metric in _DISTANCES else -1
    partner = "a random" if pairing == "random" else "the nearest"
    text = f"{_DISTANCES.get(metric, 'Correlation')} against {partner} real segment"
    for control in "flat line", "noise", "mean segment":
        if control in controls and sign * controls[control][name] <= sign * value:
            return f"{text}; the {control} does no worse."
    return f"{text}."


def interpret_cohorts(metrics: _Values) -> dict[str, str]:
    """Write a sentence for each metric of a cohort."""
    told = {0.62: "can hardly tell", 0.8: "often tells"}
    shown = {0.55: "hardly show", 0.7: "partly show"}
    sentences = {
        "beat_auc": lambda v: (
            f"By beat and rhythm, a classifier {_grade(v, told, 'easily tells')} them from real."
        ),
        "c2st_auc": lambda v: (
            f"With noise too, a classifier {_grade(v, told, 'easily tells')} them from real."
        ),
        "precision": lambda v: f"{v:.0%} of the synthetic people lie near a real one.",
        "coverage": lambda v: f"{v:.0%} of the real people have a synthetic one nearby.",
        "variety": lambda v: "How much the synthetic people differ; real people give 1.",
        "membership_auc": lambda v: (
            f"The nearest synthetic people {_grade(v, shown, 'show')} who was trained on."
        ),
        "calibrated_membership_auc": lambda v: (
            f"Allowing for how ordinary a person is, they {_grade(v, shown, 'show')} it."
        ),
        "lead_sum_error": lambda v: "The most by which III, aVR, aVL or aVF departs from I and II.",
        "utility_auroc": lambda v: (
            "Mean AUROC of diagnoses learnt from them, and tested on real people."
        ),
        "utility_share": lambda v: (
            f"As a share of the {metrics['real_utility_auroc']:.3f} from as many real people."
        ),
        "utility_share_all": lambda v: "The same share, when all the synthetic people are used.",
    }
    return {name: write(metrics[name]) for name, write in sentences.items() if name in metrics}
