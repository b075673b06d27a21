"""A statistical shape model of a cohort: labels, then clinical features, then morphology."""

from dataclasses import dataclass

import numpy as np

from physiosynth.synthesis.cohort import rr_model
from physiosynth.synthesis.cohort.label_quantiles import (
    SCORES,
    deciding_labels,
    fit_label_quantiles,
    scores_among,
)
from physiosynth.synthesis.cohort.labels import ClassifierChain, one_row_each
from physiosynth.synthesis.cohort.latent_code import LatentCode
from physiosynth.synthesis.cohort.quantile_transform import QuantileTransform
from physiosynth.synthesis.cohort.registration import P_SCALES
from physiosynth.synthesis.cohort.schema import CohortSchema, Description

Drawn = tuple[np.ndarray, Description]  # people's labels, and their clinical features
Peers = dict[tuple[int, int], np.ndarray]  # by label and feature
CLINICAL = ("heart", "breathing", "beat_scales", "person", "recorder")
_PEOPLE_PER_COMPONENT = 4
_MAX_WINDOWS = 4000  # for the means and axes; the flows see all
_PEOPLE_PER_LABEL = 40


@dataclass(frozen=True)
class Population:
    """All that is fitted in closed form to a cohort. Nothing here belongs to one person.

    The clinical features are the few numbers that diagnoses are defined by: the rhythm, and the
    durations and amplitudes of the waves. The kind of recorder is drawn with them. The morphology
    is all else, the noise included. `has` is people × labels, with 1 for a label that one has.
    """

    schema: CohortSchema
    chain: ClassifierChain
    clinical: LatentCode | None  # given the labels; none without beats or breaths
    clinical_transform: QuantileTransform | None  # which makes the features conditions
    label_quantiles: np.ndarray  # this and the next are from `fit_label_quantiles`
    strengths: np.ndarray
    morphology: LatentCode  # given the labels and the clinical features

    @classmethod
    def fit(
        cls,
        schema: CohortSchema,
        rows: np.ndarray,
        has: np.ndarray,
        persons: np.ndarray,
        components: int,
    ) -> "Population":
        """Fit flattened descriptions, each with a row of labels and the name of its person."""
        order = np.random.default_rng(0).permutation(len(rows))
        chain = ClassifierChain.fit(has[order[one_row_each(persons[order])]])
        some = _sample(order, has, persons)
        parts, has, persons = schema.unflatten(rows[some]), has[some], persons[some]
        people, clinical, transform = one_row_each(persons), None, None
        features = np.empty((len(has), 0))
        if own_parts := _clinical(parts):
            clinical = LatentCode.fit(own_parts, has, people, len(has))
            transform = QuantileTransform.fit((features := _side_by_side(own_parts))[people])
        quantiles, strengths = fit_label_quantiles(features, has, persons)
        components = min(components, len(people) // _PEOPLE_PER_COMPONENT)
        conditions = _conditions(transform, parts, has)
        morphology = LatentCode.fit(_morphology(parts), conditions, people, components)
        return cls(schema, chain, clinical, transform, quantiles, strengths, morphology)

    @property
    def codes(self) -> list[LatentCode]:
        """Those that a flow draws: the clinical one if there is one, and then the morphology's."""
        return [code for code in (self.clinical, self.morphology) if code]

    @property
    def atrial_features(self) -> np.ndarray:
        """The clinical features that fibrillation changes: irregularity, and the P wave's."""
        shapes, found = self.schema.shapes, [rr_model.VARIATION, rr_model.ROUGHNESS]
        if "beat_scales" in shapes:
            first = sum(shapes[name][1] for name in ("heart", "breathing") if name in shapes)
            found += [first + k for k in P_SCALES]
        return np.array(found)

    def conditions(self, parts: Description, has: np.ndarray) -> np.ndarray:
        """Return what the morphology depends on: the labels, and the features' normal scores."""
        return _conditions(self.clinical_transform, parts, has)

    def encode(self, rows: np.ndarray, has: np.ndarray) -> list[np.ndarray]:
        """Return the values of each of `codes`, each followed by its conditions."""
        parts = self.schema.unflatten(rows)
        conditions = self.conditions(parts, has)
        clinical = [self.clinical.encode(_clinical(parts), has), has] if self.clinical else []
        return [*clinical, self.morphology.encode(_morphology(parts), conditions), conditions]

    def misfit(self, rows: np.ndarray, has: np.ndarray) -> np.ndarray:
        """Return the morphology's reconstruction error for each flattened description."""
        parts = self.schema.unflatten(rows)
        return self.morphology.misfit(_morphology(parts), self.conditions(parts, has))

    def interval_limits(self, has: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the label that sets each person's heart rate, and the log intervals it allows."""
        labels = deciding_labels(has, self.strengths)[:, rr_model.INTERVAL]
        ends = self.label_quantiles[labels][:, [0, -1], rr_model.INTERVAL]
        return labels, np.where(labels[:, None] < has.shape[1], ends, [-np.inf, np.inf])

    def peers(self, crowd: Drawn) -> Peers:
        """Sort each feature of a drawn `crowd`, by the label that decides it."""
        features, deciding = _side_by_side(crowd[1]), deciding_labels(crowd[0], self.strengths)
        pairs = np.argwhere(self.strengths).tolist()
        return {(label, k): np.sort(features[deciding[:, k] == label, k]) for label, k in pairs}

    def true_to_labels(self, people: Drawn, peers: Peers, rng: np.random.Generator) -> Description:
        """Give each clinical feature the distribution of its deciding label.

        It keeps its rank among the `peers` for whom the same label decides it, so a person's other
        labels still count.
        """
        parts, features = people[1], _side_by_side(people[1])
        deciding, ties = deciding_labels(people[0], self.strengths), rng.random(features.shape)
        for (label, k), others in peers.items():
            if len(own := np.flatnonzero(deciding[:, k] == label)):
                scores = scores_among(features[own, k], others, ties[own, k])
                features[own, k] = np.interp(scores, SCORES, self.label_quantiles[label, :, k])
        ends = np.cumsum([part.shape[2] for part in parts.values()])[:-1]
        return dict(zip(parts, np.split(features[:, None], ends, axis=2), strict=True))


def _clinical(parts: Description) -> Description:
    return {name: parts[name] for name in CLINICAL if name in parts}


def _morphology(parts: Description) -> Description:
    return {name: y for name, y in parts.items() if name not in CLINICAL}


def _side_by_side(parts: Description) -> np.ndarray:
    return np.hstack([y[:, 0] for y in parts.values()])


def _conditions(
    transform: QuantileTransform | None, parts: Description, has: np.ndarray
) -> np.ndarray:
    if not transform:
        return has
    return np.hstack([has, transform.encode(_side_by_side(_clinical(parts)))], dtype=np.float32)


def _sample(order: np.ndarray, has: np.ndarray, persons: np.ndarray) -> np.ndarray:
    """Choose the windows to fit, in a random `order`, with enough people of every label."""
    rows = [order[:_MAX_WINDOWS]]
    for own in has[order].T > 0:
        rows.append(order[own][one_row_each(persons[order[own]])[:_PEOPLE_PER_LABEL]])
    return order[np.isin(order, np.concatenate(rows))]
