"""Moment matching of what a recorder shows: the beats at their true size, and the noise's spectrum.

Registration parts a beat into timing, gains and shape. Each can have the right distribution while
the beats that they make together vary too widely, or along other mixtures of the leads. So every
surrogate's beat x(t) becomes A x(t) + b(t), with one matrix A and one waveform b for all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from sklearn.utils.extmath import randomized_svd

from physiosynth.synthesis.cohort.registration import restore_beat, without_gains
from physiosynth.synthesis.cohort.rr_model import INTERVAL
from physiosynth.synthesis.cohort.schema import Description
from physiosynth.synthesis.private.curator import Rows
from physiosynth.synthesis.private.moments import Moments, matrix_power, shrunk

_SECONDS = np.arange(-40, 61) / 125  # from the middle of the QRS complex
_AXES = 40  # of b, for eight leads
_COOLING = 0.95  # as a model that is fitted to the surrogates varies a little more than they do
_SIZE_PART = 0.3  # of a person's unit vector, for the size of their leads' covariance
# Leads may be sums of others. These are the least variances, of the total and of a whitened axis.
_LEAST_SHARE, _LEAST_VARIANCE = 0.001, 0.2
_GAINS = 0.5, 2  # of A, along any axis
_STEPS = 6

Beats = list[tuple[np.ndarray, np.ndarray]]  # each person's times, and the leads there
Share = Callable[[str], float]  # of the budget, for a question


def _restored(parts: Description) -> Beats:
    intervals = np.exp(np.nan_to_num(parts["heart"][:, 0, INTERVAL]).clip(-2, 2))
    return list(map(restore_beat, parts["beat"], parts["beat_scales"], intervals))


def _sampled(beats: Beats, leads: int) -> np.ndarray:
    rows = [np.interp(_SECONDS, times, lead) for times, x in beats for lead in x]
    return np.reshape(rows, (-1, leads, len(_SECONDS)))


def with_real_beats(parts: Description, moments: Moments, share: Share) -> Description:
    """Ask for the real beats' mean, and then for their leads' covariance around it."""
    beats, leads = _restored(parts), parts["beat"].shape[1]
    x = _sampled(beats, leads)
    sizes, count = np.median(x.std(axis=2), axis=0)[:, None], round(_AXES * (leads / 8) ** 0.6)
    flat = ((x - x.mean(axis=0)) / sizes).reshape(len(x), -1)
    axes = randomized_svd(flat, count, n_iter=2, random_state=0)[2].reshape(-1, *x.shape[1:])

    def real(rows: Rows) -> np.ndarray:
        return _sampled(_restored(rows.parts), leads)

    def scores(y: np.ndarray) -> np.ndarray:
        return np.tensordot(y / sizes, axes, ((1, 2), (1, 2)))

    of_scores = replace(moments, real=lambda rows: scores(real(rows)))
    shifted = of_scores.means(scores(x), slice(None), share("beat means"))

    def shift(y: np.ndarray) -> np.ndarray:
        return np.tensordot((shifted(z := scores(y)) - z)[0], axes, 1) * sizes

    centre = np.median(x, axis=0)
    real_centre = centre + shift(x)
    of_deviations = replace(moments, real=lambda rows: real(rows) - real_centre)
    mixer = _COOLING * _mixer(x - centre, of_deviations, share("leads"))
    b = real_centre - mixer @ centre
    added = CubicSpline(_SECONDS, b + shift(mixer @ x + b), axis=1)
    moved = (mixer @ own + added(times.clip(*_SECONDS[[0, -1]])) for times, own in beats)
    shapes, gains = map(np.array, zip(*map(without_gains, moved), strict=True))
    scales = parts["beat_scales"].copy()
    scales[:, 0, -gains.shape[1] :] = np.log(gains)
    return parts | {"beat": shapes, "beat_scales": scales}


def _mixer(x: np.ndarray, moments: Moments, share: float) -> np.ndarray:
    """Return the matrix that gives people × leads × times the real covariance of the leads.

    Everyone's covariance is scaled to a norm of 1, as in Tyler's estimator, and its size is asked
    for beside it. So those with large waves do not decide alone.
    """
    own, leads = x @ x.swapaxes(1, 2), x.shape[1]
    usual = np.mean(own / np.trace(own, axis1=1, axis2=2)[:, None, None], axis=0)
    whiten, pairs = matrix_power(usual, -0.5, _LEAST_SHARE), np.triu_indices(leads)
    own, weights = whiten @ own @ whiten, np.sqrt(2 - np.eye(leads)[pairs])
    middle = np.median(np.log(np.linalg.norm(own, axis=(1, 2))))

    def bounded(covariances: np.ndarray) -> np.ndarray:
        norms = np.linalg.norm(covariances, axis=(1, 2))[:, None]
        shapes = covariances[:, *pairs] * weights / norms * (1 - _SIZE_PART**2) ** 0.5
        return np.hstack([shapes, (np.log(norms) - middle).clip(-1, 1) * _SIZE_PART])

    def root(means: np.ndarray, sign: int) -> np.ndarray:
        matrix = np.zeros((leads, leads))
        matrix[pairs] = matrix[pairs[::-1]] = means[:-1] / weights
        return matrix_power(matrix / np.trace(matrix) * leads, sign / 2, _LEAST_VARIANCE)

    answer = moments.mean("leads", lambda y: bounded(whiten @ y @ y.swapaxes(1, 2) @ whiten), share)
    first, mixer = bounded(own).mean(axis=0), np.eye(leads)
    wanted = first + shrunk(answer.values - first, answer.noise)
    for _ in range(_STEPS):
        found = bounded(mixer @ own @ mixer.T).mean(axis=0)
        size = np.exp((wanted[-1] - found[-1]) / _SIZE_PART / 2)
        left, gains, right = np.linalg.svd(size * root(wanted, 1) @ root(found, -1) @ mixer)
        mixer = left * gains.clip(*_GAINS) @ right
    return np.linalg.solve(whiten, mixer @ whiten)


def with_real_spectra(parts: Description, moments: Moments, share: Share) -> Description:
    """Match each band of the noise, as the public people's axes leave out a recorder's filters."""
    moments = replace(moments, real=lambda rows: rows.parts["bands"].mean(axis=1))
    before = parts["bands"].mean(axis=1)
    z = moments.means(before, slice(None), share("band means"))(before)
    z = moments.spreads(z, slice(None), share("band spreads"))(z)
    return parts | {"bands": parts["bands"] + (z - before)[:, None]}
