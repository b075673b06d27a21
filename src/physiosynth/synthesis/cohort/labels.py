"""A classifier chain: the joint distribution of people's labels, as logistic regressions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from physiosynth.errors import InputError
from physiosynth.io.snomed import SAME_DIAGNOSIS, SNOMED, codes_of, plain, title

MIN_PEOPLE = 10  # with a label; nothing is learnt or stored about a rarer one
MAX_LABELS = 128
_MIN_EXPECTED = 8  # people with both of two labels by chance; if none has, they exclude each other
_INVERSE_PENALTY = 2.0
_PROPOSALS = 1500  # and two more for each person who is drawn
_COVERED = 0.995  # of the people, by labels of which each must have one


def common_labels(label_sets: list[set[str]], persons: np.ndarray) -> list[str]:
    """List the labels that enough people have, the commonest first."""
    people: dict[str, set[str]] = {}
    for labels, person in zip(label_sets, persons, strict=True):
        for label in labels:
            people.setdefault(label, set()).add(person)
    kept = [label for label, own in people.items() if len(own) >= MIN_PEOPLE]
    return sorted(kept, key=lambda label: (-len(people[label]), label))[:MAX_LABELS]


def one_row_each(persons: np.ndarray) -> np.ndarray:
    """Return the first row of each person, in their order."""
    return np.sort(np.unique(persons, return_index=True)[1])


def label_indices(known: Sequence[str], asked: Sequence[str]) -> list[int]:
    """Find labels by their code, abbreviation or name."""
    # Later spellings win: a code's own abbreviation over another database's, and both over those of
    # a code that is scored as the same diagnosis.
    codes = [(k, code) for k, own in enumerate(known) for code in codes_of(own)]
    twins = [(k, SAME_DIAGNOSIS[code]) for k, code in codes if code in SAME_DIAGNOSIS]
    spellings = {plain(s): k for k, code in twins + codes for s in (code, *SNOMED[code])}
    spellings |= {plain(SNOMED[own][0]): k for k, own in enumerate(known) if own in SNOMED}
    spellings |= {plain(own): k for k, own in enumerate(known)}
    for label in asked:
        if not known:
            raise InputError(
                f"this model knows no labels of its own, as none had {MIN_PEOPLE} people, and "
                f"no rule builds {label!r}; leave that --label out"
            )
        if plain(label) not in spellings:
            choices = ", ".join(map(title, known))
            raise InputError(f"this model has no label {label!r}; choose from {choices}")
    return sorted({known.index(a) if a in known else spellings[plain(a)] for a in asked})


@dataclass(frozen=True)
class ClassifierChain:
    """A logistic regression of each label on those before it."""

    weights: np.ndarray  # (labels, labels + 1), with the intercept last
    exclusive: np.ndarray  # (labels, labels), true for two that no one has together
    required: np.ndarray  # (labels,), true for those of which everyone has one, such as rhythms

    @classmethod
    def fit(cls, has: np.ndarray) -> "ClassifierChain":
        """Fit a matrix of people × labels."""
        from sklearn.linear_model import LogisticRegression  # slow to import

        count = has.shape[1]
        together = has.T @ has
        exclusive = (together == 0) & (np.outer(*[has.sum(axis=0)] * 2) >= _MIN_EXPECTED * len(has))
        required = np.zeros(count, bool)
        # Look for labels that divide everyone between them, starting from one of the commonest.
        for first in range(min(count, 3)):
            group = [first]
            for k in range(count):
                group += [k] * (not together[k, group].any())
            if has[:, group].any(axis=1).mean() >= _COVERED:
                required[group] = True
                exclusive[np.ix_(group, group)] = ~np.eye(len(group), dtype=bool)
                break
        weights = np.zeros((count, count + 1), np.float32)
        for k in range(count):
            free = ~(has[:, :k] @ exclusive[k, :k]).astype(bool)
            share = (has[free, k].sum() + 0.01) / (free.sum() + 0.02)
            weights[k, -1] = np.log(share / (1 - share))
            if k and 0 < has[free, k].mean() < 1:
                model = LogisticRegression(C=_INVERSE_PENALTY, max_iter=500)
                model.fit(has[free, :k], has[free, k])
                weights[k, :k], weights[k, -1] = model.coef_[0], model.intercept_[0]
        return cls(weights, exclusive, required)

    def draw(
        self, count: int, asked: np.ndarray, forbidden: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw people with the `asked` labels and without the `forbidden`, which are both masks."""
        # Likelihood weighting: the asked labels are forced, and their chance weights the proposal.
        odds = np.ones(_PROPOSALS + 2 * count)
        has = np.zeros((len(odds), len(self.weights)), np.float32)
        is_allowed = ~forbidden & ~self.exclusive[:, asked].any(axis=1)
        for k in np.flatnonzero(is_allowed | asked):
            chance = expit(has @ self.weights[k, :-1] + self.weights[k, -1])
            is_free = ~(has @ self.exclusive[k]).astype(bool)
            has[:, k] = asked[k] or is_free & (rng.random(len(has)) < chance)
            odds *= chance + 1e-12 if asked[k] else 1
        if self.required.any():
            odds *= has[:, self.required].any(axis=1) + 1e-9
        return has[rng.choice(len(has), count, p=odds / odds.sum())]
