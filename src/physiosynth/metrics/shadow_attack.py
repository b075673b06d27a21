"""A likelihood-ratio attack on membership, calibrated on shadow fits (Carlini et al. 2022).

The attacker has everyone's records, and fits shadow models to random parts of them. Each model is
reduced to a few statistics of each person, which rise if that person pulled it their way.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.preprocessing import normalize

_AXES = 16, 32, 64  # the leading ones, for statistics of as many sizes
_MAX_SCORE = 3
_RIDGE = 0.003  # of the people
_FALSE_ALARMS = 0.01


@dataclass(frozen=True)
class Suspects:
    """All people who may have been trained on."""

    z: np.ndarray  # people × features, the most telling first
    has: np.ndarray  # people × labels

    def statistics(self, z: np.ndarray, has: np.ndarray) -> np.ndarray:
        """Compare each suspect with people drawn from a model. Return suspects × statistics."""
        centre, covariance = self.z.mean(axis=0), np.cov(self.z.T) + 1e-3 * np.eye(z.shape[1])
        whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        own, drawn = (((y - centre) @ whiten).clip(-_MAX_SCORE, _MAX_SCORE) for y in (self.z, z))
        # A rare label's people have more say in its mean.
        rarity = (self.has.sum(axis=0) + 20) ** -0.75
        x, y = normalize(self.has * rarity), normalize(has * rarity)
        effects = np.linalg.solve(y.T @ y + _RIDGE * len(y) * np.eye(len(rarity)), y.T @ drawn)
        columns = [x @ y.mean(axis=0), np.sum(x @ (y.T @ y / len(y)) * x, axis=1)]
        for axes in map(slice, _AXES):
            u, v = normalize(own[:, axes]), normalize(drawn[:, axes])
            columns += [u @ v.mean(axis=0), np.sum(x @ (y.T @ v / len(y)) * u, axis=1)]
            columns.append(-np.square(own - x @ effects)[:, axes].sum(axis=1))
        return np.column_stack(columns)


def log_ratios(shadows: np.ndarray, is_in: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Learn from fits × suspects × statistics who was in each of other fits. Return their odds."""
    usual, spread = shadows.mean(axis=0), shadows.std(axis=0) + 1e-12

    def features(fits: np.ndarray) -> np.ndarray:
        # The second half keeps the scale of a person, as some are far more exposed than others.
        both = (fits - usual) / spread, (fits - usual) / spread.mean(axis=0)
        return np.concatenate(both, axis=2).reshape(-1, 2 * usual.shape[1])

    attack = LogisticRegression(max_iter=1000).fit(features(shadows), is_in.ravel())
    return attack.decision_function(features(targets)).reshape(targets.shape[:2])


def success(is_member: np.ndarray, suspicion: np.ndarray) -> dict[str, float]:
    """Return an attack's AUC, and the share of members that it finds at 1 % false alarms."""
    false, found, _ = roc_curve(is_member, suspicion, drop_intermediate=False)
    auc = roc_auc_score(is_member, suspicion)
    return {"auc": float(auc), "found": float(found[false <= _FALSE_ALARMS].max())}
