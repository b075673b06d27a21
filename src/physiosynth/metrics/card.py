"""What scoring returns."""

from dataclasses import dataclass, field

import pandas as pd

from physiosynth.io import Segments


@dataclass(frozen=True, eq=False)
class Scorecard:
    """The result of `score`.

    docs/metrics.md defines every metric.

    Parameters
    ----------
    metrics : dict of str to float
        The metrics of the synthetic data.
    controls : dict of str to dict
        The same metrics for each control, such as "noise" or "other real".
    readings : dict of str to str
        A sentence that interprets each metric.
    utility : DataFrame or None
        F1 by class, if the segments had labels.
    notes : tuple of str
        What limits these figures.
    real, synthetic : Segments
        The segments that were compared. With several channels, they are those of the first.
    channels : dict of str to Scorecard
        With several channels, the scorecard of each. `metrics` then has their means and the
        rhythm of the first ECG, while `c2st_auc`, `network_auc`, `correlation_error` and
        `pulse_arrival_time` judge the channels together.
    labels : DataFrame or None
        For cohorts, a row for each common label. Their `real` and `synthetic` are median beats.
    rare_labels : frozenset of str
        The labels that few people have, which a page for others leaves out.
    caught : DataFrame or None
        If the network tells the sets apart and there are controls, its AUC on each band and each
        channel alone. The columns are `kind`, `name`, `auc`, and the interval's `low` and `high`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> real = rng.normal(size=(40, 16))
    >>> card = physiosynth.score(real, real + 10, controls=False)
    >>> card.metrics["coverage"]
    0.0
    >>> card.notes[0]
    'Compared 40 real and 40 synthetic segments of 16 samples.'
    >>> card.table("shifted").index.tolist()
    ['shifted']
    """

    metrics: dict[str, float]
    controls: dict[str, dict[str, float]]
    readings: dict[str, str]
    utility: pd.DataFrame | None
    notes: tuple[str, ...]
    real: Segments
    synthetic: Segments
    channels: dict[str, "Scorecard"] = field(default_factory=dict)
    labels: pd.DataFrame | None = None
    rare_labels: frozenset[str] = frozenset()
    caught: pd.DataFrame | None = None

    def table(self, name: str = "synthetic") -> pd.DataFrame:
        """Tabulate the metrics beside those of the controls.

        Parameters
        ----------
        name : str
            What to call the row of the synthetic data.

        Returns
        -------
        DataFrame
            A column for each metric. The synthetic data's row comes first, then each control's.
        """
        rows = [self.metrics, *self.controls.values()]
        return pd.DataFrame(rows, index=pd.Index([name, *self.controls], name="source"))

    def __repr__(self) -> str:
        return "\n".join([self.table().T.to_string(float_format="{:.3f}".format), *self.notes])
