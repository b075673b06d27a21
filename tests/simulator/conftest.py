import numpy as np
import pytest

import physiosynth


@pytest.fixture(scope="session")
def simulate():
    """Generate a clean, healthy person, unless the options say otherwise."""

    def generate(*episodes, person=None, model="ecg12", **options):
        scenario = {"person": person or {}} | ({"episodes": list(episodes)} if episodes else {})
        usual = {"scenario": scenario, "noise": "none", "only_labels": True, "seed": 0}
        return physiosynth.generate(model, **usual | options)

    return generate


@pytest.fixture(scope="session")
def beats():
    def times(record, symbols="NVAEj/"):
        return record.mark_times[np.isin(record.mark_labels, list(symbols))]

    return times
