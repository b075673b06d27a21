"""Describe people as the cohort model learns them. The data stages use this, so it has no torch."""

from collections.abc import Callable

import numpy as np

from physiosynth.io import Recording
from physiosynth.models._cohort.describing import describe
from physiosynth.models._cohort.plan import Plan

_LARGEST = np.finfo(np.float16).max  # a cohort's rows are kept in half precision


def describer(probe: Recording, signal: str) -> Callable[[Recording], np.ndarray | None]:
    """Make the function that describes one window of a person.

    Parameters
    ----------
    probe : Recording
        Windows of some training people, with a missing sample after each. They show the recorder's
        steps, its interference, and which channels are sums of others.
    signal : str
        The kind of signal of the channels whose names do not tell.

    Returns
    -------
    callable
        Takes a window like those, and returns a row of numbers for its rhythm, its mean beat or
        breath and its noise. It returns None if the window's beats or breaths cannot be found.
    """
    plan = Plan.of(probe, signal)

    def described(window: Recording) -> np.ndarray | None:
        person = describe(plan, window)
        row = None if person is None else plan.flattened(person)
        return row if row is not None and (np.abs(row) < _LARGEST).all() else None

    return described
