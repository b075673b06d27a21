"""Ancestral sampling of new people: labels, then clinical features, then morphology."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, product

import numpy as np

from physiosynth.synthesis.cohort import diagnoses
from physiosynth.synthesis.cohort.flow import Flow
from physiosynth.synthesis.cohort.labels import ClassifierChain
from physiosynth.synthesis.cohort.population import Drawn, Peers, Population
from physiosynth.synthesis.cohort.rr_model import ATRIAL, INTERVAL, VARIATION, VENTRICULAR
from physiosynth.synthesis.cohort.schema import Description

IRREGULAR = 0.1  # the variation of the intervals, above which they are not a sinus node's
_BATCH_PEOPLE = 16  # each batch has its own seed, so a larger cohort starts with the same people
_CROWD_PEOPLE = 1500  # among whom a new person is ranked
_CANDIDATES = 48
_YEARS_LIKE_LOG_RATE = 100  # so ten years weigh as much as a tenth of the heart rate
_NOISE = ("bands", "mixing")
_REDRAWS = 30
_FAR_RATIO = 1.15  # beyond the range of a label's people
_DEFINING_AUROC = 0.9  # with which a feature tells a label, for that label to mean it


@dataclass(frozen=True)
class Person:
    labels: tuple[str, ...]
    description: Description


@dataclass(frozen=True)
class Conditions:
    """Whom to draw. The labels are masks over those of the model."""

    asked: np.ndarray
    forbidden: np.ndarray
    heart_rate: float | None = None
    age: float | None = None
    sex: int | None = None  # an index of `SEXES`
    is_regular: bool = False


@dataclass(frozen=True, eq=False)
class PeopleSampler:
    population: Population
    flows: Sequence[Flow]  # one for each of `population.codes`
    labels: tuple[str, ...]
    # How far a registered beat is from the shape that some labels demand, or 0.
    misfit: Callable[[Sequence[str], np.ndarray], float]

    @cached_property
    def rhythms(self) -> np.ndarray:
        """The rhythm that each label means, or nothing."""
        own = [diagnoses.RHYTHM_OF.get(diagnoses.abbreviation(each), "") for each in self.labels]
        return np.array(own, str)

    @cached_property
    def chain(self) -> ClassifierChain:
        """The learnt one, less the pairs of labels that cannot be, or cannot both be read."""
        chain, rhythms = self.population.chain, dict(zip(self.labels, self.rhythms, strict=True))
        pairs = product(self.labels, repeat=2)
        bad = [
            a != b and (diagnoses.clash(a, b) or diagnoses.is_hidden(a, rhythms[b]))
            for a, b in pairs
        ]
        exclusive = np.array(bad, bool).reshape(chain.exclusive.shape)
        return replace(chain, exclusive=chain.exclusive | exclusive | exclusive.T)

    @cached_property
    def heart_rates(self) -> np.ndarray:
        """The lowest and highest mean rate that each label allows, as labels × 2.

        Its name may define them. A label of the user's own, such as "slow", is defined by its
        people if the rate tells them from the others. It stays open where no one lies beyond.
        """
        population, limits = self.population, list(map(diagnoses.heart_rates, self.labels))
        is_ectopic = self.ectopic_labels["V"] | self.ectopic_labels["A"]
        for k in np.flatnonzero(self._defined_by(INTERVAL) & ~is_ectopic):
            assert population.clinical_transform
            slowest, fastest = 60 / np.exp(population.clinical_transform.values[[-1, 0], INTERVAL])
            low, high = 60 / np.exp(population.label_quantiles[k, [-1, 0], INTERVAL])
            low, high = low / _FAR_RATIO, high * _FAR_RATIO
            if limits[k] == (0, np.inf):
                limits[k] = low * (slowest < low), high if fastest > high else np.inf
        return np.reshape(limits, (-1, 2))

    def heart_rates_of(self, label: str) -> tuple[float, float]:
        if label not in self.labels:
            return diagnoses.heart_rates(label)
        return tuple(self.heart_rates[self.labels.index(label)].tolist())

    @cached_property
    def ectopic_labels(self) -> dict[str, np.ndarray]:
        """For "V" and "A", the mask of labels that say that a person has such beats."""
        short = [diagnoses.abbreviation(each) for each in self.labels]
        return {
            symbol: np.isin(short, diagnoses.ECTOPIC[symbol]) | self._defined_by(feature)
            for symbol, feature in (("V", VENTRICULAR), ("A", ATRIAL))
        }

    def _defined_by(self, feature: int) -> np.ndarray:
        """Find the user's own labels that one of the heart's features tells from the others."""
        is_own = np.array([not diagnoses.abbreviation(each) for each in self.labels], bool)
        if "heart" not in self.population.schema.shapes:
            return is_own & False
        return is_own & (self.population.strengths[:-1, feature] > _DEFINING_AUROC)

    @cached_property
    def _peers(self) -> Peers:
        nothing, rng = np.zeros(len(self.labels), bool), np.random.default_rng(0)
        return self.population.peers(
            self._clinical(_CROWD_PEOPLE, Conditions(nothing, nothing), rng)
        )

    def people(self, wanted: Conditions, seed: int) -> Iterator[Person]:
        """Yield people without end."""
        for batch in count():
            rng = np.random.default_rng([seed, batch])
            has, parts = self._best_of_candidates(wanted, rng)
            labels = [tuple(self.labels[k] for k in np.flatnonzero(row)) for row in has]
            conditions, key = self.population.conditions(parts, has), int(rng.integers(2**32))
            parts |= self._morphology(conditions, np.random.default_rng(key))
            if (sinus := self._in_sinus_rhythm(conditions)) is not None:
                # The simulator adds the atria's waves, so the noise must not have them too.
                calm = self._morphology(sinus, np.random.default_rng(key))
                parts |= {name: calm[name] for name in _NOISE if name in calm}
            for k, own in enumerate(labels):
                person = {name: part[k] for name, part in parts.items()}
                if "beat" in person and self.misfit(own, person["beat"]):
                    others = self._morphology(np.repeat(conditions[k : k + 1], _REDRAWS, 0), rng)
                    shown = np.argmin([self.misfit(own, beat) for beat in others["beat"]])
                    person["beat"] = others["beat"][shown]
                yield Person(own, person)

    def descriptions(self, has: np.ndarray, rng: np.random.Generator) -> Description:
        """Describe a person for each row of labels, as the records of such people would be."""
        population, parts = self.population, self._features(has, rng)
        parts = population.true_to_labels((has, parts), self._peers, rng) if parts else {}
        return parts | self._morphology(population.conditions(parts, has), rng)

    def _clinical(self, size: int, wanted: Conditions, rng: np.random.Generator) -> Drawn:
        has = self.chain.draw(size, wanted.asked, wanted.forbidden, rng)
        return has, self._features(has, rng)

    def _features(self, has: np.ndarray, rng: np.random.Generator) -> Description:
        if not (clinical := self.population.clinical):
            return {}
        codes = self.flows[0].sample(rng.standard_normal((len(has), clinical.size)), has)
        return clinical.decode(codes, has, rng)

    def _morphology(self, conditions: np.ndarray, rng: np.random.Generator) -> Description:
        code = self.population.morphology
        noise = rng.standard_normal((len(conditions), code.size))
        return code.decode(self.flows[-1].sample(noise, conditions), conditions, rng)

    def _in_sinus_rhythm(self, conditions: np.ndarray) -> np.ndarray | None:
        """Take fibrillation and flutter out of the morphology's conditions, if anyone has them."""
        atrial = np.flatnonzero((self.rhythms == "afib") | (self.rhythms == "flutter"))
        is_changed, sinus = conditions[:, atrial].any(axis=1), conditions.copy()
        if not (is_changed.any() and "heart" in self.population.schema.shapes):
            return None
        usual = np.flatnonzero([diagnoses.abbreviation(each) == "SR" for each in self.labels])
        # A feature's score of 0 is the median person's.
        features = len(self.labels) + self.population.atrial_features
        sinus[np.ix_(is_changed, [*atrial, *features])] = 0
        sinus[np.ix_(is_changed, usual)] = 1
        return sinus

    def _best_of_candidates(self, wanted: Conditions, rng: np.random.Generator) -> Drawn:
        """Draw labels and clinical features. What is asked goes to the nearest of many people."""
        population = self.population
        knows_person = "person" in population.schema.shapes
        asks_person = knows_person and (wanted.age is not None or wanted.sex is not None)
        # Labels tell who has a regular rhythm, if the model has any.
        seeks_regular = wanted.is_regular and "sinus" not in self.rhythms
        tries = _CANDIDATES if wanted.heart_rate or asks_person or seeks_regular else 1
        has, parts = self._clinical(_BATCH_PEOPLE * tries, wanted, rng)
        parts = population.true_to_labels((has, parts), self._peers, rng) if parts else {}
        misfit, is_wrong = np.zeros(len(has)), np.zeros(len(self.labels), bool)
        if wanted.heart_rate:
            interval, (low, high) = (
                np.log(60 / wanted.heart_rate),
                population.interval_limits(has)[1].T,
            )
            misfit += np.abs(parts["heart"][:, 0, INTERVAL] - interval)
            misfit += 10 * ((interval < low) | (interval > high))
            slowest, fastest = self.heart_rates.T
            is_wrong = (wanted.heart_rate < slowest) | (wanted.heart_rate > fastest)
            misfit += 100 * has[:, is_wrong].any(axis=1)
        if seeks_regular:
            misfit += parts["heart"][:, 0, VARIATION] > np.log(IRREGULAR / 2)
        for k, value, scale in (0, wanted.age, _YEARS_LIKE_LOG_RATE), (1, wanted.sex, 1):
            if knows_person and value is not None:
                misfit += np.abs(parts["person"][:, 0, k] - value) / scale
                parts["person"][:, 0, k] = value
        rows = misfit.reshape(-1, tries).argmin(axis=1) + tries * np.arange(_BATCH_PEOPLE)
        return has[rows] * ~is_wrong, {name: part[rows] for name, part in parts.items()}
