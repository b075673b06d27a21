"""Biometric identification and verification: accuracy and equal error rates."""

import numpy as np
from sklearn.metrics import roc_curve


def leads(costs: np.ndarray) -> np.ndarray:
    """Compute each model's margin over the best other model, for each query.

    Parameters
    ----------
    costs : ndarray, shape (queries, models)
        How badly each model fits each query; lower is better.

    Returns
    -------
    ndarray, shape (queries, models)
        The lowest other cost in the row minus this cost. Only a row's winner can be positive.
    """
    lowest, second = np.sort(costs, axis=1)[:, :2].T[..., None]
    return np.where(costs == lowest, second, lowest) - costs


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    """Find the error rate at the threshold where false accept and false reject rates meet.

    Parameters
    ----------
    genuine, impostor : ndarray
        Scores of the true and of the false claims. A higher score favours accepting.

    Returns
    -------
    float
        The equal error rate, from 0 to 1.
    """
    truth = np.arange(len(genuine) + len(impostor)) < len(genuine)
    false_accepts, true_accepts, _ = roc_curve(truth, np.append(genuine, impostor))
    return float(np.interp(0, false_accepts - (1 - true_accepts), false_accepts))


def identification(costs: np.ndarray, owners: np.ndarray) -> dict[str, float]:
    """Measure how well the models' costs identify and verify the owner of each query.

    A claim's score is the claimed model's margin, from `leads`.

    Parameters
    ----------
    costs : ndarray, shape (queries, models)
        How badly each model fits each query; lower is better.
    owners : ndarray of int, shape (queries,)
        The correct column for each query.

    Returns
    -------
    dict of str to float
        `accuracy`, and the equal error rate `eer`. With three or more models there is also
        `eer_unenrolled`, for which the impostor's own model is removed first.
    """
    own = owners[:, None] == np.arange(costs.shape[1])
    genuine, impostor = leads(costs)[own], leads(costs)[~own]
    scores = {"accuracy": float(np.mean(genuine > 0)), "eer": equal_error_rate(genuine, impostor)}
    if costs.shape[1] > 2:
        unenrolled = leads(costs[~own].reshape(len(costs), -1)).ravel()
        scores["eer_unenrolled"] = equal_error_rate(genuine, unenrolled)
    return scores
