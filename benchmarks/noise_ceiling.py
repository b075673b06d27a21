"""The accuracy that no classifier can beat on Chen's two sets under Gaussian noise.

    python benchmarks/noise_ceiling.py

Bayes' rule is told the clean beat and has only to say which distortion was applied to it. The beats
are 500 from each of MIT-BIH's test records, and no baseline wander is added.
"""

import numpy as np
from scipy.special import softmax

from physiosynth import project
from physiosynth.dsp.distortions import between_peaks, zeroed
from physiosynth.dsp.peaks import r_peaks
from physiosynth.settings import for_signal, read_yaml, target
from physiosynth.stages.segmenters.distorted import LEAST_NORMAL, label_probabilities, normal_or_not


def recognised(variants: dict[str, np.ndarray], variance: float, rng: np.random.Generator) -> bool:
    clean, prior = np.array(list(variants.values())), label_probabilities(list(variants))
    classes = np.array([label.partition(":")[0] for label in variants])
    drawn = rng.choice(len(clean), p=prior)
    noisy = rng.normal(clean[drawn], variance**0.5)
    posterior = softmax(np.log(prior) - ((noisy - clean) ** 2).sum(axis=1) / (2 * variance))
    return classes[((classes[:, None] == classes) @ posterior).argmax()] == classes[drawn]


def main() -> None:
    cut = read_yaml(project.CONF / "segment/distorted.yaml")
    data = for_signal(read_yaml(project.CONF / "data/mitdb.yaml"), "ecg")
    sets: dict[str, list[dict[str, np.ndarray]]] = {"two classes": [], "eight classes": []}
    for record in target({"data": data | {"records": cut["unseen"]}}, "data")(signal="ecg"):
        ecg = record.read()
        x, periods = between_peaks(ecg.x, ecg.rate, r_peaks(ecg.x, ecg.rate), cut["length"], 500)
        normal = list(filter(None, map(normal_or_not, x, periods)))
        sets["two classes"] += normal if len(normal) > LEAST_NORMAL * len(x) else []
        sets["eight classes"] += [zeroed(each, cut["width"], cut["places"]) for each in x]
    rng = np.random.default_rng(0)
    for name, beats in sets.items():
        for variance in 0.01, 0.05:
            accuracy = np.mean([recognised(each, variance, rng) for each in beats])
            print(f"{name}, variance {variance}: {accuracy:.1%} of {len(beats)}")


if __name__ == "__main__":
    main()
