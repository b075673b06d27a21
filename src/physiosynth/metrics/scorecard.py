"""The scorecard: whether synthetic signals are realistic, varied, useful and not copies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS, Recording, Several
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.scorers.cohort_inputs import is_cohort
from physiosynth.metrics.scorers.cohorts import score_cohorts
from physiosynth.metrics.scorers.inputs import ByRole, Scorable, by_channel, load
from physiosynth.metrics.scorers.one_channel import score_channel
from physiosynth.metrics.scorers.several_channels import score_channels


def score(
    real: Scorable | Sequence[Recording],
    synthetic: Scorable | Sequence[Recording],
    train: Scorable | Sequence[Recording] | None = None,
    *,
    test: Scorable | None = None,
    controls: bool = True,
    signal: str | None = None,
    channel: str | None = None,
    rate: float | None = None,
    window: float | None = None,
    seed: int = 0,
    channels: Several = None,
    segments: bool | None = None,
    labels: str | Path | None = None,
    person: str | None = None,
    cohort: bool = False,
    network: bool = True,
) -> Scorecard:
    """Judge whether synthetic signals are realistic, varied, useful and not copies.

    Each set of data is a path, `Segments`, a `Recording` or an array. An array of shape (count,
    length) or (count, channels, length) holds segments, and one of shape (samples,) a recording.
    If any set is a folder or a list of recordings, all are cohorts, and are compared person by
    person. An array then holds records × leads × samples, and unnamed leads are paired by position.

    Parameters
    ----------
    real : path, Segments, Recording, list of Recording or ndarray
        Real data that the generator was not trained on.
    synthetic : path, Segments, Recording, list of Recording or ndarray
        The data to judge, at the same rate. Known units are converted to the real data's.
    train : path, Segments, Recording, list of Recording or ndarray, optional
        The generator's training data. It adds the tests for copying.
    test : path or Segments, optional
        Labelled segments of unseen patients, to test the classifier that is trained on `synthetic`.
    controls : bool
        Whether also to score trivial generators and other real data, for comparison.
    signal : "ecg", "resp", "emg", "eeg" or "ppg", optional
        The kind of signal, by default guessed from the real channel's name. Continuous ECG gets the
        measures of rhythm, and respiration, PPG and EMG their cycle rates.
    channel : str, optional
        The channel to read from files.
    rate : float, optional
        Sampling rate in Hz, for arrays and for files that state none.
    window : float, optional
        Length in seconds of the windows that recordings are cut into: by default 2, or 10 for
        respiration. If any set holds segments, their length is used instead.
    seed : int
        Seed for every random choice.
    channels : str or sequence of str or int, optional
        Several channels to judge, each alone and all together: "all", or their names or numbers.
        Segments and data in memory are judged on all their channels by default.
    segments : bool, optional
        Whether a bare matrix holds segments or a recording. By default its numbers decide.
    labels : str or Path, optional
        For cohorts, a table of the real and the training records' labels, as `fit` takes it.
    person : str, optional
        The column of a cohort's table that tells whose record it is, "folder" if each person has
        one, or "none". By default it is found by its title, or in the headers.
    cohort : bool
        Whether the sets are cohorts even though all are arrays.
    network : bool
        Whether to train the network of `network_auc`, which takes some seconds.

    Returns
    -------
    Scorecard
        The metrics, the controls' metrics, and a sentence on each.

    Examples
    --------
    A classifier tells noisy sine waves from clean ones:

    >>> rng = np.random.default_rng(0)
    >>> real, other = np.sin(np.arange(32) / 3 + rng.uniform(0, 2 * np.pi, (2, 60, 1)))
    >>> noisy = other + rng.normal(0, 0.3, other.shape)
    >>> card = score(real, noisy, controls=False)
    >>> card.metrics["c2st_auc"] > 0.9
    True
    >>> card.readings["c2st_auc"]
    'A classifier easily tells it from real.'
    """
    if signal is not None and signal not in SIGNALS:
        raise InputError(f"Unknown signal {signal!r}; choose one of {', '.join(SIGNALS)}.")
    require_seed(seed)
    if cohort or any(map(is_cohort, (real, synthetic, train))):
        if not (test is window is segments is None):
            raise InputError("--test, --window and --segments are not for cohorts; leave them out.")
        return score_cohorts(
            real,
            synthetic,
            train,
            signal=signal,
            channel=channel,
            channels=channels,
            rate=rate,
            labels=labels,
            person=person,
            controls=controls,
            network=network,
            seed=seed,
        )
    if labels is not None or person is not None:
        raise InputError("--labels and --person are for cohorts; add --cohort, or leave them out.")
    data = ByRole[Any](real, synthetic, train, test).map(
        lambda role, source: load(role, source, rate, signal, channel, channels, segments)
    )
    sets = by_channel(data)
    if len(sets) == 1:
        return score_channel(next(iter(sets.values())), signal, window, controls, network, seed)
    return score_channels(sets, signal, window, controls, network, seed)
