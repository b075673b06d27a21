"""What people's noise has in common, as it comes from the recorder and the placing of its leads.

Chest leads share the noise of the limbs' electrodes, and so differ by little more than rounding.
Levels that are drawn lead by lead would undo that, so noise is described on its principal axes.

A hospital may have two kinds of recorder, whose noise has nothing in between. One that compresses,
for instance, smooths all but the QRS complexes, so that it keeps far more noise within those.
"""

import numpy as np

from physiosynth.synthesis.cohort.residual import Residual, measure, qrs_gains, signature
from physiosynth.synthesis.cohort.schema import ECG, CohortSchema, Recorders
from physiosynth.synthesis.cohort.spectra import bins, matrix_function

_AXIS_ROUNDS = 10
_MIN_PEOPLE = 25  # of each kind
_RIDGE = 0.01  # on the variances of log powers
_TEXTURE_COEFFICIENTS = 10  # of a window, in one bin
_TEXTURE_LIMIT = 5  # deviations, so that no one person's artefact is everyone's


def fit_recorders(schema: CohortSchema, residuals: list[Residual]) -> Recorders:
    """Fit the residuals of a window each of some people."""
    axes = _principal_axes(schema, residuals)
    residuals = [each.on(axes) for each in residuals]
    people, whitened = zip(*(measure(schema, each) for each in residuals), strict=True)
    gains = np.array([qrs_gains(schema, each) for each in residuals])
    signatures = np.array([signature(schema, *e) for e in zip(people, gains, strict=True)])
    discriminant, kinds = _two_kinds(signatures)
    textures = [_texture(schema, [whitened[k] for k in own]) for own in kinds]
    usual = [np.median(gains[own], axis=0).clip(0) for own in kinds]
    return Recorders(axes, discriminant, np.array(textures, "f4"), np.array(usual, "f4"))


def _principal_axes(schema: CohortSchema, residuals: list[Residual]) -> np.ndarray:
    """Turn the ECG's leads, by Tyler's estimator: noisy people count no more than quiet ones."""
    axes, leads = np.eye(len(schema.roles), dtype=np.float32), schema.rows(ECG)
    if (size := len(leads)) > 1:
        steps = (np.diff(each.x[leads].astype(float)) * each.quiet[1:] for each in residuals)
        own, usual = np.array([x @ x.T + np.eye(size) for x in steps]), np.eye(size)
        for _ in range(_AXIS_ROUNDS):
            usual = np.average(own, 0, 1 / np.sum(np.linalg.inv(usual) * own, axis=(1, 2)))
        axes[np.ix_(leads, leads)] = np.linalg.eigh(usual)[1].T
    return axes


def _two_kinds(signatures: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return a linear discriminant between two clusters, and each one's people, or one cluster."""
    from sklearn.mixture import GaussianMixture  # which generating does not need

    everyone = np.zeros(signatures.shape[1] + 1), [np.arange(len(signatures))]
    if len(signatures) < 2 * _MIN_PEOPLE or not signatures.any():
        return everyone
    settings = {"covariance_type": "tied", "reg_covar": _RIDGE, "n_init": 5, "random_state": 0}
    one, two = (GaussianMixture(count, **settings).fit(signatures) for count in (1, 2))
    if one.bic(signatures) <= two.bic(signatures):
        return everyone
    first, second = two.means_
    direction = two.precisions_ @ (second - first)
    discriminant = np.append(direction, -direction @ (first + second) / 2)
    is_second = signatures @ discriminant[:-1] + discriminant[-1] > 0
    kinds = [np.flatnonzero(~is_second), np.flatnonzero(is_second)]
    return (discriminant, kinds) if min(map(len, kinds)) >= _MIN_PEOPLE else everyone


def _texture(schema: CohortSchema, whitened: list[np.ndarray]) -> np.ndarray:
    """Pool what people's own spectra and mixing leave: a covariance's root at each frequency."""
    count, size = max(1, schema.window // _TEXTURE_COEFFICIENTS), len(schema.roles)
    sums, seen = np.zeros((count, size, size)) + np.eye(size), np.ones(count)
    for own in whitened:
        binned = np.zeros((*(mask := bins(own.shape[1], count)).shape, size))
        binned[mask] = own.T.clip(-_TEXTURE_LIMIT, _TEXTURE_LIMIT)
        sums, seen = sums + binned.swapaxes(1, 2) @ binned, seen + mask.sum(axis=1)
    return matrix_function(np.sqrt, sums / seen[:, None, None])
