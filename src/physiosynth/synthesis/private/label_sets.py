"""Which labels are common, and how they go together: a maximum-entropy fit to noisy counts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri, softmax

from physiosynth.synthesis.cohort.labels import MAX_LABELS, MIN_PEOPLE
from physiosynth.synthesis.private.curator import Curator, Noisy, Question, Rows, clip

_CANDIDATE_DEVIATIONS = 0.4  # of the noise, above which the counts earn a label an effect
_FALSE_LABELS = 0.05  # the chance that noise alone keeps any of all the names
_LEAST_NAMES = 50  # so that each has a small chance, however few they are
_RARITY = 1.1  # a label's weight is its count to minus this power
_LEAST_COUNT = 3  # deviations of the noise, so that it does not make a label seem very rare
# What a rare label adds for each of its people: to the two counts, and to its pair with itself.
_PARTS, _WEIGHTED_SQUARE = np.array([0.55, 0.8]), 0.45
_RARE = 5  # deviations of the noise, below which a first count earns a label the second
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
        return clip(has * self.weights)

    def __call__(self, rows: Rows) -> np.ndarray:
        places = {name: k for k, name in enumerate(self.names)}
        has = np.zeros((len(rows.labels), len(places)), bool)
        for row, labels in zip(has, rows.labels, strict=True):
            row[[places[each] for each in labels if each in places]] = True
        return self.of(has)


@dataclass(frozen=True)
class Candidates:
    """The labels that two counts find, the commonest first.

    The second count is of the rare labels alone, which then get more of their people's vectors.
    """

    code: LabelCode
    counted: np.ndarray  # counts × labels, with 1 where a count is of that label
    counts: Noisy  # counts × labels
    among: int  # names

    @classmethod
    def ask(cls, curator: Curator, names: list[str], share: float) -> "Candidates | None":
        if not names:
            return None
        counted = np.ones((2, len(names)))
        first = curator.ask(Question("labels", LabelCode(names, counted[0])), share / 2)
        counted[1] = first.values < _RARE * first.noise
        second = curator.ask(Question("rare labels", LabelCode(names, counted[1])), share / 2)
        counts = Noisy(np.array([first.values, second.values]) * counted, first.noise)
        people = _people(counted, counts)
        noise, some = counts.noise / np.linalg.norm(_PARTS), np.argsort(-people)[:MAX_LABELS]
        some = some[people[some] > max(_CANDIDATE_DEVIATIONS * noise, MIN_PEOPLE / 3)]
        if not len(some):
            return None
        weights = people[some].clip(max(_LEAST_COUNT * noise, 2 * MIN_PEOPLE)) ** -_RARITY
        code = LabelCode([names[k] for k in some], weights / weights.min())
        return cls(code, counted[:, some], Noisy(counts.values[:, some], counts.noise), len(names))

    def kept(self, pairs: Noisy, has: np.ndarray, people: float) -> np.ndarray:
        """Keep a label if all counts together show it. A rare one may be somebody's name."""
        weights = np.append(_PARTS / self.counts.noise, _WEIGHTED_SQUARE / pairs.noise)
        scores = *self.counts.values / self.counts.noise, np.diag(pairs.values) / pairs.noise
        least = -ndtri(_FALSE_LABELS / max(self.among, _LEAST_NAMES)) * np.linalg.norm(weights)
        return (weights @ scores > least) & (has.mean(axis=0) * people >= MIN_PEOPLE)

    def label_sets(
        self, pairs: Noisy, people: float, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw people × labels. Independent labels are tilted towards all the noisy sums."""
        shares = (_people(self.counted, self.counts) / people).clip(0.005, 0.6)
        drawn = rng.random((_SETS, len(shares))) < shares
        _, first, often = np.unique(np.packbits(drawn, 1), True, return_counts=True, axis=0)
        sets, together = drawn[first], (pairs.values + pairs.values.T) / 2 / people
        x, noise = self.code.of(sets), pairs.noise / people
        # Two labels exclude each other if chance would often join them, and they are seldom seen.
        chance = x.T * (often / _SETS) @ x
        exclusive = (chance > _EXCLUDED * noise) & (together < _SELDOM * chance)
        np.fill_diagonal(exclusive, False)
        allowed = ~(sets @ exclusive & sets).any(axis=1)
        sets, x = sets[allowed], x[allowed]
        wanted = np.vstack([self.counts.values / people, together * ~exclusive])
        noises = np.repeat([self.counts.noise, pairs.noise], [len(self.counted), len(together)])
        alone = np.array([clip(sets * each) for each in self.counted])
        penalties = noises[:, None] ** 2 / people / _PRIOR_VARIANCE
        shares = _tilted(alone, x, np.log(often[allowed]), wanted, penalties)
        # Systematic sampling, so that the shares are those of the fit.
        chosen = np.cumsum(shares).searchsorted((np.arange(count) + 0.5) / count)
        return rng.permutation(sets[chosen]).astype(float)


def _people(counted: np.ndarray, counts: Noisy) -> np.ndarray:
    """Estimate how many people have each label."""
    return _PARTS @ counts.values / (_PARTS**2 @ counted)


def _tilted(
    alone: np.ndarray, x: np.ndarray, logs: np.ndarray, wanted: np.ndarray, penalties: np.ndarray
) -> np.ndarray:
    """Return the nearest shares of the sets for which each of `alone`, and x ⊗ x, has its mean.

    `wanted` has those means in its rows. The larger a row's penalty, the less it counts.
    """

    def scores(theta: np.ndarray) -> np.ndarray:
        own, pairs = np.split(theta, [len(alone)])
        return logs + np.einsum("ksl,kl->s", alone, own) + np.sum(x @ pairs * x, axis=1)

    def dual(flat: np.ndarray) -> tuple[float, np.ndarray]:
        shares = softmax(own := scores(theta := flat.reshape(wanted.shape)))
        gaps = np.vstack([shares @ alone, x.T * shares @ x]) - wanted + penalties * theta
        return logsumexp(own) + np.sum(theta * (penalties * theta / 2 - wanted)), gaps.ravel()

    start = np.zeros(wanted.size)
    best = minimize(dual, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    return softmax(scores(best.x.reshape(wanted.shape)))
