"""Fit the residual's multichannel linear predictor, by weighted least squares."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from physiosynth.synthesis.recording.residual_kernels import (
    ACTIVITY_MEMORIES,
    AHEAD,
    CONDITIONS,
    HISTORY,
    INNOVATION_LEVEL,
    RESIDUAL_LEVEL,
    TREND_MEMORIES,
    TRENDS,
    LinearPredictor,
    ResidualState,
    settles,
)

_MAX_CROSS_WEIGHTS = 192  # of one channel on the past of the others
_MAX_FITTED_SAMPLES = 60_000
_SAMPLES_PER_WEIGHT = 12
_MAX_NEIGHBOURS = 32  # of more channels, each is predicted from those that are most like it
_MAX_FITTED_VALUES = 1_500_000  # over all channels, if there are more than that
_IMPULSE_SAMPLES = 4000
_DAMPING = 0.995  # for each sample of lag
_MIN_LEVEL_STEPS = 0.1
_CEILING_QUANTILE = 0.9998


def new_state(
    template: np.ndarray, conditions: np.ndarray, x: np.ndarray | None = None, start: int = 0
) -> ResidualState:
    """Allocate the arrays of the loops. Where `x` is missing, the residual is zero."""
    template, conditions = (np.ascontiguousarray(a, np.float32) for a in (template, conditions))
    residual = (
        np.zeros_like(template) if x is None else np.nan_to_num(x - template).astype(np.float32)
    )
    activity = np.repeat(conditions[..., [INNOVATION_LEVEL]], len(ACTIVITY_MEMORIES), axis=2)
    trends = np.zeros((*template.shape, TRENDS), np.float32)
    for k, memory in enumerate(TREND_MEMORIES if x is not None else []):
        trends[..., k] = lfilter([1 / memory], [1, 1 / memory - 1], residual)
    innovation, activity = np.zeros_like(template), np.ascontiguousarray(activity)
    return ResidualState(template, conditions, residual, innovation, activity, trends, start)


def has_history(known: np.ndarray) -> np.ndarray:
    """Mark the known samples whose whole history is known too."""
    result = np.zeros_like(known)
    missing = np.cumsum(~known, dtype=np.int32)
    result[HISTORY + 1 : -AHEAD] = (missing[HISTORY + 1 :] == missing[: -HISTORY - 1])[:-AHEAD]
    return result


def fit_predictor(
    s: ResidualState, usable: np.ndarray, limits: np.ndarray, rails: np.ndarray
) -> LinearPredictor:
    """Regress each channel in turn, on the terms of the equation in `residual_kernels`."""
    channels, times = len(s.template), np.flatnonzero(usable)
    most = _MAX_FITTED_SAMPLES if channels <= _MAX_NEIGHBOURS else _MAX_FITTED_VALUES // channels
    times = np.sort(np.random.default_rng(0).permutation(times)[:most])
    affordable = min(_MAX_CROSS_WEIGHTS, len(times) // _SAMPLES_PER_WEIGHT)
    cross = int(np.clip(affordable // max(channels - 1, 1), 1, HISTORY))
    past = np.zeros((channels, channels, HISTORY), np.float32)
    slopes = np.zeros((channels, HISTORY + AHEAD), np.float32)
    present = np.zeros((channels, channels), np.float32)
    trends = np.zeros((channels, TRENDS), np.float32)
    errors = np.zeros((channels, len(times)))
    own = times[:, None] + np.arange(-HISTORY, AHEAD + 1)
    recent = s.residual[:, own[:, HISTORY - cross : HISTORY]].swapaxes(0, 1)
    likeness = np.abs(s.residual[:, times] @ s.residual[:, times].T)
    likeness /= np.sqrt(np.diag(likeness)) + 1e-9
    for c in range(channels):
        ranked = np.argsort(-likeness[c])
        others, earlier = (np.sort(ranked[m][:_MAX_NEIGHBOURS]) for m in (ranked != c, ranked < c))
        parts = [
            s.residual[c, own[:, :HISTORY]],
            np.diff(s.template[c, own]),
            recent[:, others].reshape(len(times), -1),
            errors[earlier].T,
            s.trends[c, times - 1],
        ]
        # Loud stretches count for less, or a few artefacts would decide the weights.
        roughness = uniform_filter1d(np.diff(s.residual[c], 2, prepend=[0, 0]) ** 2, 4 * HISTORY)
        trust = 1 / np.sqrt(roughness[times].clip(0) + np.median(roughness[times]) + 0.1)
        regressors, wanted = np.hstack(parts, dtype=float), s.residual[c, times]
        weighted = regressors * trust[:, None]
        gram = weighted.T @ weighted
        # The penalty is that of a little white noise on each regressor, far below rounding's.
        penalty = 1e-3 * trust @ trust + 1e-11 * np.diag(gram)
        penalty = penalty + (len(times) < _SAMPLES_PER_WEIGHT * len(gram)) * 1e-3 * np.diag(gram)
        weights = np.linalg.solve(gram + np.diag(penalty), weighted.T @ (wanted * trust))
        errors[c] = wanted - regressors @ weights
        pieces = np.split(weights, np.cumsum([part.shape[1] for part in parts[:-1]]))
        past[c, c], slopes[c], _, present[c, earlier], trends[c] = pieces
        past[c, others, HISTORY - cross :] = pieces[2].reshape(-1, cross)
    sizes = [np.abs(each).mean(axis=1) for each in (errors, s.residual[:, times])]
    levels = np.column_stack(sizes) + _MIN_LEVEL_STEPS
    arrays = (each.astype(np.float32) for each in (levels, limits, rails, np.ones((channels, 5))))
    return _stable(LinearPredictor(past, slopes, present, trends, cross, *arrays))


def _stable(predictor: LinearPredictor) -> LinearPredictor:
    """Damp the predictor until an impulse dies away, which least squares does not promise."""
    shape = len(predictor.past), _IMPULSE_SAMPLES
    while not settles(new_state(np.zeros(shape), np.ones((*shape, CONDITIONS))), predictor):
        # Scaling lag k by a^k moves every pole towards 0 by the factor a (bandwidth expansion).
        damping = np.float32(_DAMPING) ** np.arange(HISTORY, 0, -1, dtype=np.float32)
        predictor = predictor._replace(
            past=predictor.past * damping, trends=predictor.trends * np.float32(0.8)
        )
    return predictor


def noise_levels(
    s: ResidualState, usable: np.ndarray, times: np.ndarray, predictor: LinearPredictor
) -> np.ndarray:
    """Average the innovation's and the residual's size around each event: events × channels × 2."""
    edges = np.concatenate([[0], (times[1:] + times[:-1]) / 2, [len(usable)]])
    edges = np.rint(edges).astype(int).clip(0, len(usable))

    def sums(x: np.ndarray) -> np.ndarray:
        return np.diff(np.insert(np.cumsum(x * usable, dtype=float), 0, 0)[edges])

    counts = sums(np.ones(len(usable)))
    result = np.empty((len(counts), len(s.template), 2))
    seen = np.flatnonzero(counts > 0.2 * np.median(counts))
    for c in range(len(s.template)):
        for k, x in enumerate([s.innovation[c], s.residual[c]]):
            means = sums(np.abs(x))[seen] / counts[seen]
            result[:, c, k] = np.interp(np.arange(len(counts)), seen, means)
    return result + _MIN_LEVEL_STEPS + 0.02 * predictor.levels


def with_ceilings(
    predictor: LinearPredictor, s: ResidualState, usable: np.ndarray
) -> LinearPredictor:
    """Measure a high quantile of the training signal, in multiples of its noise levels.

    Above these ceilings the network has seen too little, so sampling falls back to the predictor.
    """
    ceilings = []
    for activity, residual, conditions in zip(s.activity, s.residual, s.conditions, strict=True):
        fine, coarse = conditions[:, INNOVATION_LEVEL], conditions[:, RESIDUAL_LEVEL]
        ratios = np.column_stack([activity / fine[:, None], np.abs(residual) / coarse])
        ceilings.append(np.quantile(ratios[usable], _CEILING_QUANTILE, axis=0).clip(1.2))
    return predictor._replace(ceilings=np.array(ceilings, np.float32))
