"""Conditional PCA with independent noise, between people's descriptions and a short latent code.

With z a description's parts on their own axes (`MatrixPCA`), and u its conditions and a constant:

    z = u @ effects + size × transform.decode(scores @ decoder + spreads × noise)
    log size = u @ size_effects + size_spreads × standardised size

The code is the standardised sizes and then the scores. All have variance 1 in training.
"""

from dataclasses import dataclass

import numpy as np

from physiosynth.synthesis.cohort import registration
from physiosynth.synthesis.cohort.quantile_transform import QuantileTransform
from physiosynth.synthesis.cohort.schema import Description

_PEOPLE_PER_RESIDUAL_KNOT = 10
_MAX_COLUMNS = 28  # principal axes along a waveform
_WAVEFORMS = (*registration.WAVES, "pulse", "breath")
_LABEL_PENALTY = 1.5
_WAVEFORM_WEIGHT = 2.0
# Independent noise points where real waves do not, so at its full size people look odder than any.
_TEMPERATURES = {"p": 0.95, "t": 0.88}


@dataclass(frozen=True)
class MatrixPCA:
    """Two-directional PCA of one part of a description: on the axes of its rows and columns.

    On those axes, independent noise still looks right: it is smooth, and shared by related leads.
    """

    name: str
    transform: QuantileTransform | None  # a waveform has none
    centre: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    scales: np.ndarray

    @classmethod
    def fit(cls, name: str, y: np.ndarray, people: np.ndarray) -> "MatrixPCA":
        transform = (
            None if name in _WAVEFORMS else QuantileTransform.fit(y.reshape(len(y), -1)[people])
        )
        if transform:
            y = transform.encode(y.reshape(len(y), -1), np.random.default_rng(0)).reshape(y.shape)
        centre = y.mean(axis=0)
        y = y - centre
        rows, columns = (
            np.linalg.eigh(np.tensordot(y, y, (axes, axes)))[1][:, ::-1]
            for axes in ((0, 2), (0, 1))
        )
        columns = columns[:, :_MAX_COLUMNS]
        return cls(
            name, transform, centre, rows, columns, (rows.T @ y @ columns).std(axis=0) + 1e-6
        )

    def encode(self, y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.transform:
            y = self.transform.encode(y.reshape(len(y), -1), rng).reshape(y.shape)
        return (self.rows.T @ (y - self.centre) @ self.columns / self.scales).reshape(len(y), -1)

    def decode(self, z: np.ndarray) -> np.ndarray:
        y = (
            self.centre
            + self.rows @ (z.reshape(-1, *self.scales.shape) * self.scales) @ self.columns.T
        )
        return (
            self.transform.decode(y.reshape(len(y), -1)).reshape(y.shape) if self.transform else y
        )


@dataclass(frozen=True)
class LatentCode:
    """Some parts as a linear function of conditions, plus principal components, plus noise.

    Most people are near the mean and a few are far from it, more so than a Gaussian has them. So
    each waveform's distance from the mean is a number of its own, and scales all else in that part.
    """

    parts: list[MatrixPCA]
    effects: np.ndarray  # (conditions + 1, dimensions)
    size_effects: np.ndarray  # (conditions + 1, waveforms), on the logarithms of those distances
    size_spreads: np.ndarray
    transform: QuantileTransform  # of what is left then, as that is skewed too
    encoder: np.ndarray  # (dimensions, components)
    decoder: np.ndarray  # (components, dimensions)
    spreads: np.ndarray  # (dimensions,), of the noise

    @classmethod
    def fit(
        cls, described: Description, conditions: np.ndarray, people: np.ndarray, components: int
    ) -> "LatentCode":
        """Fit the windows' parts. `people` holds the index of one window of each person."""
        parts = [MatrixPCA.fit(name, y, people) for name, y in _apart(described).items()]
        z, inputs = _standardised(parts, described), _with_constant(conditions)
        # Many windows of one person say little more than one does.
        penalty = np.append(np.ones(conditions.shape[1]), 0) * _LABEL_PENALTY * len(z) / len(people)
        solver = np.linalg.solve(inputs.T @ inputs + np.diag(penalty), inputs.T).astype(np.float32)
        effects = solver @ z
        z, logs = _without_sizes(parts, z - inputs @ effects)
        size_spreads = (logs - inputs @ solver @ logs).std(axis=0) + 1e-6
        transform = QuantileTransform.fit(z[people], _PEOPLE_PER_RESIDUAL_KNOT)
        z = transform.encode(z)
        # The large axes count more, as errors in how they go together are what shows.
        weights = np.concatenate([_weights(part) for part in parts])
        axes = np.linalg.eigh((z * weights).T @ (z * weights))[1][:, ::-1]
        axes = axes[:, : max(1, min(components, len(people) - 2))]
        encoder = weights[:, None] * axes / ((z * weights @ axes).std(axis=0) + 1e-6)
        decoder = (z @ encoder).T @ z / len(z)
        spreads = (z - z @ encoder @ decoder).std(axis=0)
        return cls(
            parts, effects, solver @ logs, size_spreads, transform, encoder, decoder, spreads
        )

    @property
    def size(self) -> int:
        return len(self.size_spreads) + len(self.decoder)

    def _scores(
        self, described: Description, conditions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        z, inputs = _standardised(self.parts, described), _with_constant(conditions)
        z, logs = _without_sizes(self.parts, z - inputs @ self.effects)
        return (logs - inputs @ self.size_effects) / self.size_spreads, self.transform.encode(z)

    def encode(self, described: Description, conditions: np.ndarray) -> np.ndarray:
        """Return the standardised distances, and then the whitened components."""
        sizes, z = self._scores(described, conditions)
        return np.hstack([sizes, z @ self.encoder])

    def misfit(self, described: Description, conditions: np.ndarray) -> np.ndarray:
        """Return the mean square of what the components leave, in units of the training noise."""
        z = self._scores(described, conditions)[1]
        return np.mean(((z - z @ self.encoder @ self.decoder) / (self.spreads + 1e-3)) ** 2, axis=1)

    def decode(
        self, codes: np.ndarray, conditions: np.ndarray, rng: np.random.Generator
    ) -> Description:
        """Undo `encode`, with fresh noise for what the components leave out."""
        logs, scores = np.split(codes.clip(-4, 4), [len(self.size_spreads)], axis=1)
        inputs = _with_constant(conditions)
        z = (
            scores @ self.decoder
            + rng.standard_normal((len(codes), len(self.spreads))) * self.spreads
        )
        z = _without_sizes(self.parts, self.transform.decode(z))[0]
        sizes = iter(np.exp(inputs @ self.size_effects + logs * self.size_spreads).T)
        means, described = inputs @ self.effects, {}
        for part, own in zip(self.parts, _slices(self.parts), strict=True):
            size = 1 if part.transform else _TEMPERATURES.get(part.name, 1) * next(sizes)[:, None]
            described[part.name] = part.decode(means[:, own] + size * z[:, own])
        if "qrs" in described:
            described["beat"] = registration.join_waves(
                {name: described.pop(name) for name in registration.WAVES}
            )
        return described


def _apart(described: Description) -> Description:
    others = {name: y for name, y in described.items() if name != "beat"}
    return (registration.split_waves(described["beat"]) if "beat" in described else {}) | others


def _weights(part: MatrixPCA) -> np.ndarray:
    scales = part.scales.ravel()
    return np.sqrt(scales / scales.max()) * (1 if part.transform else _WAVEFORM_WEIGHT)


def _slices(parts: list[MatrixPCA]) -> list[slice]:
    ends = np.cumsum([part.scales.size for part in parts])
    return [slice(end - part.scales.size, end) for part, end in zip(parts, ends, strict=True)]


def _without_sizes(parts: list[MatrixPCA], z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bring each waveform to the same distance from its mean, and return the logs of those."""
    logs = [z[:, :0]]
    for part, own in zip(parts, _slices(parts), strict=True):
        if not part.transform:
            size = np.sqrt(np.average(z[:, own] ** 2, 1, _weights(part), keepdims=True)) + 1e-3
            z[:, own] /= size
            logs.append(np.log(size))
    return z, np.hstack(logs)


def _standardised(parts: list[MatrixPCA], described: Description) -> np.ndarray:
    rng, described = np.random.default_rng(0), _apart(described)
    return np.hstack([part.encode(described[part.name], rng) for part in parts], dtype=np.float32)


def _with_constant(conditions: np.ndarray) -> np.ndarray:
    return np.pad(conditions, [(0, 0), (0, 1)], constant_values=1).astype(np.float32)
