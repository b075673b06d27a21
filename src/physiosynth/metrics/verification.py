"""How well scores tell a query's owner from everyone else."""

import numpy as np
from sklearn.metrics import roc_curve


def leads(costs: np.ndarray) -> np.ndarray:
    """How far each entry of `costs` (queries × models) lies below the lowest other in its row."""
    lowest, second = np.sort(costs, axis=1)[:, :2].T[..., None]
    return np.where(costs == lowest, second, lowest) - costs


def equal_error_rate(genuine: np.ndarray, impostor: np.ndarray) -> float:
    """The share of either kind of claim that is misjudged, at the threshold where they meet."""
    truth = np.arange(len(genuine) + len(impostor)) < len(genuine)
    accepted, passed, _ = roc_curve(truth, np.append(genuine, impostor))
    return float(np.interp(0, accepted - (1 - passed), accepted))


def identification(costs: np.ndarray, owners: np.ndarray) -> dict[str, float]:
    """Accuracy and equal error rates, where `owners` has the right column of each row of `costs`.

    A claim's score is the claimed model's lead. For `eer_unenrolled` the impostor's own model is
    taken away first, which needs three models.
    """
    own = owners[:, None] == np.arange(costs.shape[1])
    genuine, impostor = leads(costs)[own], leads(costs)[~own]
    scores = {"accuracy": float(np.mean(genuine > 0)), "eer": equal_error_rate(genuine, impostor)}
    if costs.shape[1] > 2:
        strangers = leads(costs[~own].reshape(len(costs), -1)).ravel()
        scores["eer_unenrolled"] = equal_error_rate(genuine, strangers)
    return scores
