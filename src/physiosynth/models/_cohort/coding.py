"""Turn the descriptions of many people into standardised numbers, and such numbers back."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from physiosynth.models._cohort import waves
from physiosynth.models._cohort.plan import Person

_PEOPLE_PER_KNOT = 5  # so that no knot of a table is one person's value
_MAX_KNOTS = 100
_PEOPLE_PER_RESIDUAL_KNOT = 10
_MAX_COLUMNS = 28  # principal axes along a waveform
_WAVEFORMS = (*waves.WAVES, "pulse", "breath")
_LABEL_PENALTY = 1.5
_WAVEFORM_WEIGHT = 2.0
_OVERSHOOT = 0.4  # the most that a score goes beyond the last knot


@dataclass(frozen=True)
class Table:
    """Maps each column to normal scores, so that it comes back with the distribution it had."""

    scores: np.ndarray  # (knots,)
    values: np.ndarray  # (knots, columns), each the mean over several people

    @classmethod
    def fit(cls, y: np.ndarray, people_per_knot: int = _PEOPLE_PER_KNOT) -> "Table":
        """Fit a row for each person, and no more, so that nobody fills a knot alone."""
        knots = int(np.clip(len(y) // people_per_knot, 2, _MAX_KNOTS))
        scores = ndtri((np.arange(len(y)) + 0.5) / len(y))
        means = (
            [part.mean(0) for part in np.array_split(a, knots)] for a in (scores, np.sort(y, 0))
        )
        return cls(*(np.array(each, np.float32) for each in means))

    def _extended(self) -> tuple[np.ndarray, np.ndarray]:
        slopes = np.diff(self.values, axis=0)[[0, -1]] / np.diff(self.scores)[[0, -1], None]
        low, high = self.values[[0, -1]] + _OVERSHOOT * slopes * [[-1], [1]]
        scores = [self.scores[0] - _OVERSHOOT, *self.scores, self.scores[-1] + _OVERSHOOT]
        return np.array(scores), np.vstack([low, self.values, high])

    def encode(self, y: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
        """Equal values, such as the zeros of people without hum, get the middle of their scores.

        With `rng` they get scores from all that range, so that the scores are normal.
        """
        (scores, values), z = self._extended(), np.empty(y.shape, np.float32)
        for k, (column, knots) in enumerate(zip(y.T, values.T, strict=True)):
            z[:, k] = np.interp(column, knots, scores)
            first, last = knots.searchsorted(column), knots.searchsorted(column, "right")
            tied = last - first > 1
            places = first + (last - first - 1) * (rng.random(len(y)) if rng else 0.5)
            z[tied, k] = np.interp(places[tied], range(len(knots)), scores)
        return z

    def decode(self, z: np.ndarray) -> np.ndarray:
        scores, values = self._extended()
        return np.column_stack(
            [np.interp(a, scores, b) for a, b in zip(z.T, values.T, strict=True)]
        )


@dataclass(frozen=True)
class Part:
    """One matrix of a description, on the principal axes of its rows and of its columns.

    On those axes, independent noise still looks right: it is smooth, and shared by related leads.
    """

    name: str
    table: Table | None  # a waveform has none
    centre: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    scales: np.ndarray

    @classmethod
    def fit(cls, name: str, y: np.ndarray, people: np.ndarray) -> "Part":
        table = None if name in _WAVEFORMS else Table.fit(y.reshape(len(y), -1)[people])
        if table:
            y = table.encode(y.reshape(len(y), -1), np.random.default_rng(0)).reshape(y.shape)
        centre = y.mean(axis=0)
        y = y - centre
        rows, columns = (
            np.linalg.eigh(np.tensordot(y, y, (axes, axes)))[1][:, ::-1]
            for axes in ((0, 2), (0, 1))
        )
        columns = columns[:, :_MAX_COLUMNS]
        return cls(name, table, centre, rows, columns, (rows.T @ y @ columns).std(axis=0) + 1e-6)

    def encode(self, y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.table:
            y = self.table.encode(y.reshape(len(y), -1), rng).reshape(y.shape)
        return (self.rows.T @ (y - self.centre) @ self.columns / self.scales).reshape(len(y), -1)

    def decode(self, z: np.ndarray) -> np.ndarray:
        y = (
            self.centre
            + self.rows @ (z.reshape(-1, *self.scales.shape) * self.scales) @ self.columns.T
        )
        return self.table.decode(y.reshape(len(y), -1)).reshape(y.shape) if self.table else y


@dataclass(frozen=True)
class Code:
    """Some parts as a linear function of conditions, plus principal components, plus noise.

    Most people are near the mean and a few are far from it, more so than a Gaussian has them. So
    each waveform's distance from the mean is a number of its own, and scales all else in that part.
    """

    parts: list[Part]
    effects: np.ndarray  # (conditions + 1, dimensions)
    size_effects: np.ndarray  # (conditions + 1, waveforms), on the logarithms of those distances
    size_spreads: np.ndarray
    table: Table  # of what is left then, as that is skewed too
    encoder: np.ndarray  # (dimensions, components)
    decoder: np.ndarray  # (components, dimensions)
    spreads: np.ndarray  # (dimensions,), of the noise

    @classmethod
    def fit(
        cls, persons: Person, conditions: np.ndarray, people: np.ndarray, components: int
    ) -> "Code":
        """Fit the windows' parts. `people` holds the index of one window of each person."""
        parts = [Part.fit(name, y, people) for name, y in _apart(persons).items()]
        z, inputs = _standardised(parts, persons), _with_constant(conditions)
        # Many windows of one person say little more than one does.
        penalty = np.append(np.ones(conditions.shape[1]), 0) * _LABEL_PENALTY * len(z) / len(people)
        solver = np.linalg.solve(inputs.T @ inputs + np.diag(penalty), inputs.T).astype(np.float32)
        effects = solver @ z
        z, logs = _without_sizes(parts, z - inputs @ effects)
        size_spreads = (logs - inputs @ solver @ logs).std(axis=0) + 1e-6
        table = Table.fit(z[people], _PEOPLE_PER_RESIDUAL_KNOT)
        z = table.encode(z)
        # The large axes count more, as errors in how they go together are what shows.
        weights = np.concatenate([_weights(part) for part in parts])
        axes = np.linalg.svd(z * weights, full_matrices=False)[2].T
        axes = axes[:, : max(1, min(components, len(people) - 2))]
        encoder = weights[:, None] * axes / ((z * weights @ axes).std(axis=0) + 1e-6)
        decoder = (z @ encoder).T @ z / len(z)
        spreads = (z - z @ encoder @ decoder).std(axis=0)
        return cls(parts, effects, solver @ logs, size_spreads, table, encoder, decoder, spreads)

    @property
    def size(self) -> int:
        return len(self.size_spreads) + len(self.decoder)

    def _scores(self, persons: Person, conditions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z, inputs = _standardised(self.parts, persons), _with_constant(conditions)
        z, logs = _without_sizes(self.parts, z - inputs @ self.effects)
        return (logs - inputs @ self.size_effects) / self.size_spreads, self.table.encode(z)

    def encode(self, persons: Person, conditions: np.ndarray) -> np.ndarray:
        """Return the standardised distances, and then the whitened components."""
        sizes, z = self._scores(persons, conditions)
        return np.hstack([sizes, z @ self.encoder])

    def misfit(self, persons: Person, conditions: np.ndarray) -> np.ndarray:
        z = self._scores(persons, conditions)[1]
        return np.mean(((z - z @ self.encoder @ self.decoder) / (self.spreads + 1e-3)) ** 2, axis=1)

    def decode(self, codes: np.ndarray, conditions: np.ndarray, rng: np.random.Generator) -> Person:
        logs, scores = np.split(codes.clip(-4, 4), [len(self.size_spreads)], axis=1)
        inputs = _with_constant(conditions)
        z = (
            scores @ self.decoder
            + rng.standard_normal((len(codes), len(self.spreads))) * self.spreads
        )
        z = _without_sizes(self.parts, self.table.decode(z))[0]
        sizes = iter(np.exp(inputs @ self.size_effects + logs * self.size_spreads).T)
        means, persons = inputs @ self.effects, {}
        for part, own in zip(self.parts, _slices(self.parts), strict=True):
            size = 1 if part.table else next(sizes)[:, None]
            persons[part.name] = part.decode(means[:, own] + size * z[:, own])
        if "qrs" in persons:
            persons["beat"] = waves.together({name: persons.pop(name) for name in waves.WAVES})
        return persons


def _apart(persons: Person) -> Person:
    others = {name: y for name, y in persons.items() if name != "beat"}
    return (waves.apart(persons["beat"]) if "beat" in persons else {}) | others


def _weights(part: Part) -> np.ndarray:
    scales = part.scales.ravel()
    return np.sqrt(scales / scales.max()) * (1 if part.table else _WAVEFORM_WEIGHT)


def _slices(parts: list[Part]) -> list[slice]:
    ends = np.cumsum([part.scales.size for part in parts])
    return [slice(end - part.scales.size, end) for part, end in zip(parts, ends, strict=True)]


def _without_sizes(parts: list[Part], z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bring each waveform to the same distance from its mean, and return the logs of those."""
    logs = [z[:, :0]]
    for part, own in zip(parts, _slices(parts), strict=True):
        if not part.table:
            size = np.sqrt(np.average(z[:, own] ** 2, 1, _weights(part), keepdims=True)) + 1e-3
            z[:, own] /= size
            logs.append(np.log(size))
    return z, np.hstack(logs)


def _standardised(parts: list[Part], persons: Person) -> np.ndarray:
    rng, persons = np.random.default_rng(0), _apart(persons)
    return np.hstack([part.encode(persons[part.name], rng) for part in parts], dtype=np.float32)


def _with_constant(conditions: np.ndarray) -> np.ndarray:
    return np.pad(conditions, [(0, 0), (0, 1)], constant_values=1).astype(np.float32)
