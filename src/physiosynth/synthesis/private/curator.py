"""The Gaussian mechanism on clipped sums over people, with OpenDP's sampler and zCDP accounting."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import opendp.prelude as dp

from physiosynth.synthesis.cohort.schema import Description

# Sums are taken in whole numbers, so that no rounding error can add to the sensitivity.
_GRID = 2**13  # steps of a clipped number
MAX_ROWS = 840  # of a person, which share this weight; a person with more has none
_SUMS, _PAIRS = 2, 1  # the weights of an answer's two parts
_UNIT = _GRID**2 * MAX_ROWS * _SUMS
_CHUNK_ROWS = 4000


@dataclass(frozen=True)
class Rows:
    """Described windows, in the recordings' own units, and the labels of each."""

    parts: Description
    labels: list[frozenset[str]]

    def take(self, rows: np.ndarray) -> "Rows":
        parts = {name: part[rows] for name, part in self.parts.items()}
        return Rows(parts, [self.labels[k] for k in rows])


@dataclass(frozen=True)
class Question:
    """Asks for a sum over people. Both functions must compute each row from that row alone.

    A row's `values` v are clipped to a norm of 1, and a person adds the mean of their rows. With
    `by`, which is x and is clipped too, they add x ⊗ v and half of x ⊗ x.
    """

    name: str
    values: Callable[[Rows], np.ndarray]
    by: Callable[[Rows], np.ndarray] | None = None

    @property
    def sensitivity(self) -> float:
        """The most by which one person moves the answer."""
        return (1 + (_PAIRS / _SUMS) ** 2) ** 0.5 if self.by else 1.0


@dataclass(frozen=True)
class Noisy:
    values: np.ndarray
    noise: float  # the standard deviation of what was added to each

    def __truediv__(self, divisor: float) -> "Noisy":
        return Noisy(self.values / divisor, self.noise / divisor)


def clip(rows: np.ndarray) -> np.ndarray:
    """Shorten each row to a norm of at most 1. What is no finite number counts as 0."""
    rows = np.where(np.isfinite(rows), rows, 0).astype(float).clip(-1e9, 1e9)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True) * (1 + 1e-9), 1)


def _gaussian(scale: float) -> Any:
    dp.enable_features("contrib")  # all of OpenDP's mechanisms ask for this
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l2_distance(T=float)
    return dp.m.make_gaussian(*space, scale=scale)


def epsilon_of(rho: float, delta: float) -> float:
    """Convert zero-concentrated privacy to (ε, δ)."""
    return dp.c.make_zCDP_to_approxDP(_gaussian((2 * rho) ** -0.5)).map(1.0).epsilon(delta)


class Curator:
    """Holds the private rows, and answers until (ε, δ) is spent.

    Two cohorts are neighbours if one has a person's rows, and the other has none of them. `people`
    is public, and counts those who have no usable row.
    """

    def __init__(
        self, rows: Rows, persons: np.ndarray, people: int, epsilon: float, delta: float
    ) -> None:
        _, owners, counts = np.unique(persons, return_inverse=True, return_counts=True)
        self._rows, self._weights = rows, MAX_ROWS // counts[owners, None]
        self.people, self.delta = people, delta
        self.budget = dp.binary_search(lambda rho: epsilon_of(rho, delta) <= epsilon, (1e-9, 100.0))
        self.spent = 0.0  # this and the budget are zCDP's rho, which adds up

    @property
    def unspent(self) -> float:
        """The share of the budget that is left."""
        return 1 - self.spent / self.budget

    def noise(self, question: Question, share: float) -> float:
        """Tell how noisy the answer would be, for a share of the whole budget."""
        return question.sensitivity / (2 * share * self.budget) ** 0.5 * (1 + 1e-9)

    def ask(self, question: Question, share: float) -> Noisy:
        """Answer with noise from the operating system's randomness, which no seed repeats."""
        noise = self.noise(question, share)
        mechanism = _gaussian(noise * _UNIT)
        self.spent += mechanism.map(question.sensitivity * _UNIT)
        if self.spent > self.budget:
            raise RuntimeError(f"the privacy budget does not reach for the {question.name}")
        rows = np.arange(len(self._weights))
        chunks = np.array_split(rows, len(rows) // _CHUNK_ROWS + 1)
        exact = np.sum([self._sums(question, each) for each in chunks], axis=0)
        return Noisy(np.reshape(mechanism(exact.ravel()), exact.shape) / _UNIT, noise)

    def ask_by_label(self, question: Question, share: float) -> tuple[Noisy, Noisy]:
        """Answer a question that has `by`: the sum of x ⊗ v, and that of x ⊗ x."""
        both = self.ask(question, share)
        sums, pairs = np.hsplit(both.values, [-len(both.values)])
        return Noisy(sums, both.noise), Noisy(pairs, both.noise) / (_PAIRS / _SUMS)

    def _sums(self, question: Question, chosen: np.ndarray) -> np.ndarray:
        rows, weights = self._rows.take(chosen), self._weights[chosen]
        with np.errstate(all="ignore"):  # whatever a record holds, it is clipped
            # Rounding towards 0 makes no row longer.
            v = (clip(question.values(rows)) * _GRID).astype(np.int64)
        if not question.by:
            return (weights * v).sum(axis=0) * _GRID * _SUMS
        x = (clip(question.by(rows)) * _GRID).astype(np.int64)
        return (weights * x).T @ np.hstack([_SUMS * v, _PAIRS * x])
