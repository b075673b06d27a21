"""Which labels are common, and how they go together: a maximum-entropy fit to noisy counts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri, softmax

from physiosynth.synthesis.cohort.labels import MAX_LABELS, MIN_PEOPLE
from physiosynth.synthesis.private.curator import Curator, Noisy, Question, Rows, clip

_CANDIDATE_DEVIATIONS = 0.4  # of the noise, above which a first count earns a label a second
_FALSE_LABELS = 0.05  # the chance that noise alone keeps any of all the names
_LEAST_NAMES = 50  # so that each has a small chance, however few they are
_RARITY = 0.75  # a label's weight is its count to minus this power
_LEAST_COUNT = 3  # deviations of the noise, so that it does not make a label seem very rare
# A label is a part of a person's unit vector. The part is larger under weights that favour it.
_PLAIN_PART, _WEIGHTED_SQUARE = 0.6, 0.6
_SETS = 12_000  # from which the fit chooses
_EXCLUDED = 1.5  # deviations of the noise, in the pairs that chance would give
_SELDOM = 0.4  # of those
_ITERATIONS = 150
_PRIOR_VARIANCE = 25.0


@dataclass(frozen=True)
class LabelCode:
    """Turns labels into a unit vector, of which a rare label gets more than a common one."""

    names: list[str]
    weights: np.ndarray

    def of(self, has: np.ndarray) -> np.ndarray:
        return clip(has * self.weights / self.weights.min())

    def __call__(self, rows: Rows) -> np.ndarray:
        places = {name: k for k, name in enumerate(self.names)}
        has = np.zeros((len(rows.labels), len(places)), bool)
        for row, labels in zip(has, rows.labels, strict=True):
            row[[places[each] for each in labels if each in places]] = True
        return self.of(has)


@dataclass(frozen=True)
class Candidates:
    """The labels that a first count finds, the commonest first."""

    code: LabelCode
    counts: Noisy
    among: int  # names

    @classmethod
    def ask(cls, curator: Curator, names: list[str], share: float) -> "Candidates | None":
        if not names:
            return None
        counts = curator.ask(Question("labels", LabelCode(names, np.ones(len(names)))), share)
        some = np.argsort(-counts.values)[:MAX_LABELS]
        least = _PLAIN_PART * MIN_PEOPLE
        some = some[counts.values[some] > max(_CANDIDATE_DEVIATIONS * counts.noise, least / 3)]
        weights = counts.values[some].clip(max(_LEAST_COUNT * counts.noise, 2 * least)) ** -_RARITY
        code = LabelCode([names[k] for k in some], weights)
        return (
            cls(code, Noisy(counts.values[some], counts.noise), len(names)) if len(some) else None
        )

    def kept(self, pairs: Noisy, has: np.ndarray, people: float) -> np.ndarray:
        """Keep a label if both counts together show it. A rare one may be somebody's name."""
        weights = np.array([_PLAIN_PART / self.counts.noise, _WEIGHTED_SQUARE / pairs.noise])
        scores = self.counts.values / self.counts.noise, np.diag(pairs.values) / pairs.noise
        is_shown = weights @ scores / np.linalg.norm(weights) > -ndtri(
            _FALSE_LABELS / max(self.among, _LEAST_NAMES)
        )
        return is_shown & (has.mean(axis=0) * people >= MIN_PEOPLE)

    def label_sets(
        self, pairs: Noisy, people: float, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw people × labels. Independent labels are tilted towards the noisy sums of pairs."""
        shares = (self.counts.values / _PLAIN_PART / people).clip(0.005, 0.6)
        drawn = rng.random((_SETS, len(shares))) < shares
        _, first, often = np.unique(np.packbits(drawn, 1), True, return_counts=True, axis=0)
        sets, wanted = drawn[first], (pairs.values + pairs.values.T) / 2 / people
        x, noise = self.code.of(sets), pairs.noise / people
        # Two labels exclude each other if chance would often join them, and they are seldom seen.
        chance = x.T * (often / _SETS) @ x
        exclusive = (chance > _EXCLUDED * noise) & (wanted < _SELDOM * chance)
        np.fill_diagonal(exclusive, False)
        allowed = ~(sets @ exclusive & sets).any(axis=1)
        shares = _tilted(x[allowed], np.log(often[allowed]), wanted * ~exclusive, noise**2 * people)
        # Systematic sampling, so that the shares are those of the fit.
        chosen = np.cumsum(shares).searchsorted((np.arange(count) + 0.5) / count)
        return rng.permutation(sets[allowed][chosen]).astype(float)


def _tilted(x: np.ndarray, logs: np.ndarray, wanted: np.ndarray, variance: float) -> np.ndarray:
    """Return the nearest shares of the rows for which the mean of x ⊗ x is about `wanted`."""
    penalty = variance / _PRIOR_VARIANCE

    def scores(theta: np.ndarray) -> np.ndarray:
        return logs + np.sum(x @ theta.reshape(wanted.shape) * x, axis=1)

    def dual(theta: np.ndarray) -> tuple[float, np.ndarray]:
        own = scores(theta)
        value = logsumexp(own) - theta @ wanted.ravel() + penalty * theta @ theta / 2
        return value, (x.T * softmax(own) @ x - wanted).ravel() + penalty * theta

    start = np.zeros(wanted.size)
    best = minimize(dual, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    return softmax(scores(best.x))
