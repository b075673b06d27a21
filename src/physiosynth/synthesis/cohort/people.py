"""Ancestral sampling of new people: labels, then clinical features, then morphology."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.snomed import codes_of, title
from physiosynth.synthesis.cohort.labels import defined_heart_rates
from physiosynth.synthesis.cohort.population import Drawn, Population
from physiosynth.synthesis.cohort.rendering import render_person
from physiosynth.synthesis.cohort.rr_model import INTERVAL

_log = logging.getLogger(__name__)
_BATCH_PEOPLE = 32  # each batch has its own seed, so a larger cohort starts with the same people
_CROWD_PEOPLE = 1500  # among whom a new person is ranked
_RATE_CANDIDATES = 48
_HEART_RATES = (20, 300)  # a minute
_FAR_RATIO = 1.15  # beyond the range of all training people's rates
_FAR_RATIO_OF_LABEL = 1.02
_DEFINING_AUROC = 0.9  # with which the heart rate tells a label, for that label to mean a rate

Flow = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from normal noise and conditions to codes


@dataclass(frozen=True)
class Person:
    """The signal of a new person, with its ground truth."""

    x: np.ndarray  # (channels, samples), in the recorder's units
    beat_times: np.ndarray  # in seconds
    beat_symbols: np.ndarray
    labels: tuple[str, ...]


@dataclass(frozen=True)
class PeopleSampler:
    """Draws people who have the `asked` labels and, if it is given, one mean heart rate."""

    population: Population
    flows: Sequence[Flow]  # one for each of `population.codes`
    labels: tuple[str, ...]
    asked: list[int]  # indices of `labels`
    heart_rate: float | None

    def __post_init__(self) -> None:
        exclusive = self.population.chain.exclusive[np.ix_(self.asked, self.asked)]
        if len(clashes := np.argwhere(exclusive)):
            both = " and ".join(title(self.labels[self.asked[k]]) for k in clashes[0])
            raise InputError(f"no training person had both {both}; ask for one of them")
        if self.heart_rate is not None:
            self._check_heart_rate(self.heart_rate)

    def people(self, count: int, length: int, seed: int) -> Iterator[Person]:
        """Yield `count` people of `length` samples each."""
        population = self.population
        crowd = self._draw_clinical(_CROWD_PEOPLE, [], np.random.default_rng(0))
        for first in range(0, count, _BATCH_PEOPLE):
            rng = np.random.default_rng([seed, first])
            has, parts = self._draw_batch(crowd, rng)
            conditions = population.conditions(parts, has)
            noise = rng.standard_normal((len(has), population.morphology.size))
            codes = self.flows[-1](noise, conditions)
            parts |= population.morphology.decode(codes, conditions, rng)
            parts = population.with_ventricular(parts, rng)
            for k in range(min(_BATCH_PEOPLE, count - first)):
                own = {name: part[k] for name, part in parts.items()}
                signal = render_person(population.schema, own, length, bool(self.heart_rate), rng)
                yield Person(*signal, tuple(self.labels[i] for i in np.flatnonzero(has[k])))

    def _draw_clinical(self, count: int, asked: list[int], rng: np.random.Generator) -> Drawn:
        has = self.population.chain.draw(count, asked, rng)
        if not (clinical := self.population.clinical):
            return has, {}
        codes = self.flows[0](rng.standard_normal((count, clinical.size)), has)
        return has, clinical.decode(codes, has, rng)

    def _draw_batch(self, crowd: Drawn, rng: np.random.Generator) -> Drawn:
        """Draw labels, and clinical features that are true to them."""
        # An asked heart rate decides the labels too: it goes to the nearest of many who suit it.
        population, tries = self.population, _RATE_CANDIDATES if self.heart_rate else 1
        has, parts = self._draw_clinical(_BATCH_PEOPLE * tries, self.asked, rng)
        parts = population.true_to_labels((has, parts), crowd, rng) if parts else {}
        if not self.heart_rate:
            return has, parts
        intervals, wanted = parts["heart"][:, 0, INTERVAL], np.log(60 / self.heart_rate)
        low, high = population.interval_limits(has)[1].T
        misfit = np.abs(intervals - wanted) + 10 * ((wanted < low) | (wanted > high))
        is_wrong = self._contradicted(self.heart_rate)
        misfit += 100 * has[:, is_wrong].any(axis=1)
        rows = misfit.reshape(-1, tries).argmin(axis=1) + tries * np.arange(_BATCH_PEOPLE)
        intervals[:] = wanted
        return has[rows] * ~is_wrong, {name: part[rows] for name, part in parts.items()}

    def _heart_rates(self) -> np.ndarray:
        """Return the lowest and highest mean rate that each label allows, as labels × 2.

        Its name may define them. A label of the user's own, such as "slow", is defined by its
        people if the rate tells them from the others. It stays open where no one lies beyond.
        """
        population = self.population
        assert population.clinical_transform
        limits = np.array([defined_heart_rates(each) for each in self.labels], float).reshape(-1, 2)
        slowest, fastest = 60 / np.exp(population.clinical_transform.values[[-1, 0], INTERVAL])
        for k, label in enumerate(self.labels):
            is_named = codes_of(label) or tuple(limits[k]) != (0, np.inf)
            if not is_named and population.strengths[k, INTERVAL] > _DEFINING_AUROC:
                low, high = 60 / np.exp(population.label_quantiles[k, [-1, 0], INTERVAL])
                low, high = low / _FAR_RATIO, high * _FAR_RATIO
                limits[k] = low * (slowest < low), high if fastest > high else np.inf
        return limits

    def _contradicted(self, heart_rate: float) -> np.ndarray:
        low, high = self._heart_rates().T
        return (heart_rate < low) | (heart_rate > high)

    def _check_heart_rate(self, heart_rate: float) -> None:
        population, labels = self.population, self.labels
        if "heart" not in population.schema.shapes:
            raise InputError("this model has no heartbeats to steer; fit one to an ECG or a PPG")
        if not _HEART_RATES[0] <= heart_rate <= _HEART_RATES[1]:
            low, high = _HEART_RATES
            raise InputError(
                f"the heart rate is {heart_rate:g}; give beats a minute, from {low} to {high}"
            )
        for k in filter(self._contradicted(heart_rate).__getitem__, self.asked):
            slowest, fastest = self._heart_rates()[k].clip(*_HEART_RATES)
            raise InputError(
                f"{title(labels[k])} means a heart rate of {slowest:.0f} to {fastest:.0f}, not "
                f"{heart_rate:g}; change the rate or the label"
            )
        assert population.clinical_transform
        everyone = population.clinical_transform.values[[0, -1], INTERVAL]
        ranges = {"the training people": (everyone, _FAR_RATIO)}
        (k,), (ends,) = population.interval_limits(np.isin(range(len(labels)), self.asked)[None])
        if k < len(labels):
            ranges[f"people with {title(labels[k])}"] = ends, _FAR_RATIO_OF_LABEL
        for who, (ends, margin) in ranges.items():
            high, low = 60 / np.exp(ends)
            if heart_rate < low / margin or heart_rate > high * margin:
                _log.warning(
                    f"A heart rate of {heart_rate:.0f} is outside the {low:.0f} to {high:.0f} a "
                    f"minute of {who}, so the beats' shapes are a guess."
                )
