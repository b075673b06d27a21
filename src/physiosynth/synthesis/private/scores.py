"""The few numbers of a person that are asked about: scores on the public people's axes."""

from dataclasses import dataclass

import numpy as np
from sklearn.utils.extmath import randomized_svd

from physiosynth.synthesis.cohort.population import CLINICAL
from physiosynth.synthesis.cohort.registration import ONSET, P_SCALES
from physiosynth.synthesis.cohort.rr_model import (
    ATRIAL,
    INTERVAL,
    ROUGHNESS,
    VARIATION,
    VENTRICULAR,
)
from physiosynth.synthesis.cohort.schema import Description

_SHAPE_AXES, _CYCLE_AXES, _NOISE_AXES, _LEVEL_AXES = 70, 4, 10, 2
_P_WEIGHT = 0.5
_MIXING_WEIGHT = 0.5
# The variance of a new label's effect on a clinical feature, and on the first of other axes.
_CLINICAL_EFFECT, _MINOR_EFFECT, _AXIS_EFFECT = 0.5, 0.15, 0.25
_EFFECT_DECAY = 8  # axes, after which that has halved
_MINOR = {"heart": [ROUGHNESS, VENTRICULAR, ATRIAL], "beat_scales": [2], "person": [0, 1]}
_HISTOGRAM_BINS = {("heart", INTERVAL): 24, ("heart", VARIATION): 16, ("heart", ROUGHNESS): 9}
_HISTOGRAM_BINS |= {("beat_scales", k): 9 if k == P_SCALES[1] else 5 for k in range(7)}


@dataclass(frozen=True)
class _Axes:
    """Standardised principal axes of some parts."""

    scales: Description  # that bring the parts to comparable sizes
    centre: np.ndarray
    axes: np.ndarray  # (axes, numbers)
    spreads: np.ndarray

    @classmethod
    def fit(cls, parts: Description, scales: Description, most: int | None = None) -> "_Axes":
        """Without `most`, every number is an axis."""
        x = _flat(parts, scales)
        x, axes = x - (centre := x.mean(axis=0)), np.eye(x.shape[1])
        if most:
            axes = randomized_svd(x, min(most, len(axes) // 2 + 1), n_iter=2, random_state=0)[2]
        return cls(scales, centre, axes, (x @ axes.T).std(axis=0) + 1e-6)

    def scores(self, parts: Description) -> np.ndarray:
        known = np.nan_to_num(_flat(parts, self.scales) - self.centre, posinf=0, neginf=0)
        return known @ self.axes.T / self.spreads

    def moved(self, parts: Description, change: np.ndarray) -> Description:
        ends = np.cumsum([parts[name][0].size for name in self.scales])[:-1]
        pieces = np.split(change * self.spreads @ self.axes, ends, axis=1)
        return parts | {
            name: parts[name] + y.reshape(parts[name].shape) * scale
            for (name, scale), y in zip(self.scales.items(), pieces, strict=True)
        }


def _flat(parts: Description, scales: Description) -> np.ndarray:
    flat = [(parts[n] / s).reshape(-1, np.prod(parts[n].shape[1:])) for n, s in scales.items()]
    return np.hstack(flat)


@dataclass(frozen=True)
class Scores:
    """A person's clinical features, then their shapes' scores, then their noise's and level's."""

    blocks: list[_Axes]
    columns: list[tuple[str, int]]  # the part and the column of each clinical feature

    @classmethod
    def fit(cls, parts: Description) -> "Scores":
        def standard(*names: str) -> Description:
            return {name: parts[name].std(axis=0) + 1e-6 for name in names if name in parts}

        clinical, blocks = standard(*CLINICAL, "pulse_scales", "breath_scales"), []
        if clinical:
            blocks.append(_Axes.fit(parts, clinical))
        if (beat := parts.get("beat")) is not None:
            weights = np.where(np.arange(beat.shape[2]) < ONSET, _P_WEIGHT, 1)
            scales = {"beat": beat.std(axis=(0, 2))[:, None] ** 0.5 / weights}
            blocks.append(_Axes.fit(parts, scales, round(_SHAPE_AXES * (beat.shape[1] / 8) ** 0.6)))
        for name in sorted(parts.keys() & {"pulse", "breath"}):
            blocks.append(_Axes.fit(parts, {name: np.ones(1)}, _CYCLE_AXES))
        noise = standard("bands", "mixing", "gains", "bursts")
        noise |= {name: noise[name] / _MIXING_WEIGHT for name in noise.keys() & {"mixing"}}
        blocks.append(_Axes.fit(parts, noise, _NOISE_AXES))
        blocks.append(_Axes.fit(parts, standard("level"), _LEVEL_AXES))
        return cls(blocks, [(name, k) for name, y in clinical.items() for k in range(y.size)])

    @property
    def _ends(self) -> np.ndarray:
        return np.cumsum([0, *(len(each.axes) for each in self.blocks)])

    @property
    def waves(self) -> slice:
        """The clinical features and the shapes."""
        return slice(0, self._ends[-3])

    @property
    def clinical(self) -> slice:
        return slice(len(self.columns))

    @property
    def others(self) -> slice:
        return slice(len(self.columns), None)

    @property
    def noise(self) -> slice:
        return slice(self._ends[-3], None)

    @property
    def histogram_bins(self) -> dict[int, int]:
        """Those that are far from normal get the most: the rate, its variation and the P wave."""
        return {self.columns.index(c): n for c, n in _HISTOGRAM_BINS.items() if c in self.columns}

    def effect_variances(self, has_cycles: bool) -> np.ndarray:
        """Say how much a label that no public model knows is expected to move each score."""
        orders = np.concatenate([np.arange(len(each.axes)) for each in self.blocks])
        variances = _AXIS_EFFECT / (1 + orders / _EFFECT_DECAY)
        variances[: len(self.columns)] = [
            _MINOR_EFFECT if k in _MINOR.get(name, ()) else _CLINICAL_EFFECT
            for name, k in self.columns
        ]
        return variances[self.waves] if has_cycles else variances

    def of(self, parts: Description) -> np.ndarray:
        return np.hstack([each.scores(parts) for each in self.blocks])

    def with_scores(self, parts: Description, z: np.ndarray) -> Description:
        changes = np.split(z - self.of(parts), self._ends[1:-1], axis=1)
        for block, change in zip(self.blocks, changes, strict=True):
            parts = block.moved(parts, change)
        return parts
