"""Biometric identification and verification: accuracy and equal error rates."""

import numpy as np
from sklearn.metrics import roc_curve


def margins(costs: np.ndarray) -> np.ndarray:
    """Subtract each cost (queries × models; lower is better) from the lowest other in its row.

    Only a row's winner has a positive margin.
    """
    lowest, second = np.sort(costs, axis=1)[:, :2].T[..., None]
    return np.where(costs == lowest, second, lowest) - costs


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    """Find the rate at which false accepts and false rejects meet. A higher score is accepted."""
    truth = np.arange(len(genuine) + len(impostor)) < len(genuine)
    false_accepts, true_accepts, _ = roc_curve(truth, np.append(genuine, impostor))
    return float(np.interp(0, false_accepts - (1 - true_accepts), false_accepts))


def open_set(costs: np.ndarray, owners: np.ndarray, passes: np.ndarray) -> dict[str, float]:
    """Measure identification in which the best model must also accept the query, as in `passes`.

    A query is a stranger's once its owner's model is removed.
    """
    own, rows = owners[:, None] == np.arange(costs.shape[1]), np.arange(len(costs))
    nearest_other = np.where(own, np.inf, costs).argmin(axis=1)
    return {
        "known_named": float(np.mean(passes[own] & (costs.argmin(axis=1) == owners))),
        "strangers_turned_away": float(np.mean(~passes[rows, nearest_other])),
    }


def identification(costs: np.ndarray, owners: np.ndarray) -> dict[str, float]:
    """Measure how well the models' costs identify and verify the owner of each query.

    `owners` has the correct column for each row of `costs`. A claim's score is the claimed model's
    margin. For `eer_unenrolled`, the impostor's own model is removed first.
    """
    own = owners[:, None] == np.arange(costs.shape[1])
    genuine, impostor = margins(costs)[own], margins(costs)[~own]
    scores = {"accuracy": float(np.mean(genuine > 0)), "eer": equal_error_rate(genuine, impostor)}
    if costs.shape[1] > 2:
        unenrolled = margins(costs[~own].reshape(len(costs), -1)).ravel()
        scores["eer_unenrolled"] = equal_error_rate(genuine, unenrolled)
    return scores
