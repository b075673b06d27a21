"""Copy detection and membership inference: evidence of a leak, never a privacy guarantee.

Segments are compared by shape, so a new gain or offset hides nothing.
"""

import numpy as np
from sklearn.metrics import roc_auc_score

from physiosynth.dsp.shapes import unit_shape
from physiosynth.metrics.cohort_summaries import CohortSummary, embed
from physiosynth.metrics.vectors import nearest, squared_distances, subsample

MIN_LISTED = 10  # people or segments with a label, for a page that others see to say anything of it

_MAX_SEGMENTS = 2000
_MAX_PATIENT_SEGMENTS = 50
_NEIGHBOURS = 10
# Drift is the position along the line to a neighbour: 0 for a copy, about 0.5 for a new segment.
_SLIGHT_DRIFT = 0.1
_MAX_DRIFT = 0.3
_MAX_COSINE = 0.3
_MIN_CORRELATION = 0.9
_REAL_NEIGHBOURS = 5  # whose distance tells how ordinary a person is


class TrainingSet:
    """A generator's training segments, normalised once for any number of comparisons."""

    def __init__(self, train: np.ndarray, seed: int = 0) -> None:
        shapes = unit_shape(train)
        # A repeated segment would be its own neighbour. Equal rows have equal projections.
        projections = shapes @ np.random.default_rng(0).standard_normal(shapes.shape[1])
        self._shapes = shapes[np.unique(projections.round(10), return_index=True)[1]]
        self._seed = seed

    def copy_rate(self, synthetic: np.ndarray) -> float:
        """Estimate the fraction of synthetic segments that are one training segment plus noise.

        Take the lines from a segment's nearest training segment to the next ten. A new segment lies
        about halfway along them, since it is no more similar to one end than to the other. A copy
        lies at their start, and added noise, which is nearly orthogonal to them, leaves it there.
        """
        x = unit_shape(subsample(synthetic, _MAX_SEGMENTS, np.random.default_rng(self._seed)))
        rows = nearest(x, self._shapes, min(_NEIGHBOURS + 1, len(self._shapes)))[1]
        source = self._shapes[rows[:, 0]]
        copied = np.sum(x * source, axis=1) >= _MIN_CORRELATION
        change = x - source
        for neighbour in rows.T[1:]:
            line = self._shapes[neighbour] - source
            along, span = np.sum(change * line, axis=1), np.sum(line**2, axis=1)
            orthogonal = along**2 < _MAX_COSINE**2 * span * np.sum(change**2, axis=1)
            slight = np.abs(along) < _SLIGHT_DRIFT * span
            copied &= slight | (orthogonal & (along < _MAX_DRIFT * span))
        return float(copied.mean())

    def membership_auc(self, held_out: np.ndarray, synthetic: np.ndarray) -> float:
        """Tell training from held-out segments by their distance to the nearest synthetic one."""
        rng = np.random.default_rng(self._seed)
        members = subsample(self._shapes, _MAX_SEGMENTS, rng)
        non_members = unit_shape(subsample(held_out, _MAX_SEGMENTS, rng))
        released = unit_shape(subsample(synthetic, 5 * _MAX_SEGMENTS, rng))
        distances = nearest(np.concatenate([members, non_members]), released)[0][:, 0]
        is_member = np.arange(len(distances)) < len(members)
        # Rounded, so that equal distances tie and are not ranked by their rounding errors.
        return float(roc_auc_score(is_member, -distances.round(6)))


def patient_membership_auc(
    segments: np.ndarray, patients: np.ndarray, members: np.ndarray, synthetic: np.ndarray
) -> float:
    """Infer from unseen `segments` which of their `patients` were `members` of the training set.

    A patient counts as more likely a member the closer the synthetic segments come to theirs. The
    distance to the other patients is the yardstick, since a common shape is close to anything.
    """
    rng, names = np.random.default_rng(0), np.unique(patients)
    released = unit_shape(subsample(synthetic, 5 * _MAX_SEGMENTS, rng))
    # As many of each, or else the patients with fewer segments would seem more unusual.
    count = min(_MAX_PATIENT_SEGMENTS, int(np.median(np.unique(patients, return_counts=True)[1])))
    own = [unit_shape(subsample(segments[patients == name], count, rng)) for name in names]
    closeness = []
    for index, shapes in enumerate(own):
        others = np.concatenate(own[:index] + own[index + 1 :])
        usual, found = (np.median(nearest(shapes, among)[0]) for among in (others, released))
        closeness.append(usual / max(found, 1e-9))
    return float(roc_auc_score(np.isin(names, members), closeness))


def cohort_nearness(
    members: CohortSummary, others: CohortSummary, synthetic: CohortSummary
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return who is a member, and two measures of how near each is to a synthetic person.

    The second allows for how ordinary a person is: their distance from other real people.
    """
    *real, made = embed([members, others, synthetic], reference=[members, others])
    x, persons = np.concatenate(real), np.append(members.persons, members.count + others.persons)
    to_synthetic = np.sqrt(squared_distances(x, made).min(axis=1))
    among_real = np.where(persons[:, None] == persons, np.inf, squared_distances(x, x))
    closest = np.partition(among_real, _REAL_NEIGHBOURS)[:, :_REAL_NEIGHBOURS]
    usual = np.sqrt(closest).mean(axis=1) + 1e-9
    is_member = np.arange(persons.max() + 1) < members.count
    # The mean, as the nearest of a person's windows would favour those who have many.
    plain, calibrated = (
        -np.bincount(persons, each) / np.bincount(persons)
        for each in (to_synthetic, to_synthetic / usual)
    )
    return is_member, plain, calibrated


def cohort_membership_aucs(
    members: CohortSummary, others: CohortSummary, synthetic: CohortSummary
) -> dict[str, float]:
    """Run two attacks, which guess that a person near a synthetic one was trained on."""
    is_member, plain, calibrated = cohort_nearness(members, others, synthetic)
    return {
        "membership_auc": float(roc_auc_score(is_member, plain)),
        "calibrated_membership_auc": float(roc_auc_score(is_member, calibrated)),
    }
