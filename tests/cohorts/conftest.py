import pytest
from crowd import crowd

import physiosynth


@pytest.fixture(scope="module")
def one_draw():
    """Spare the real-or-fake test its repeats, in files that leave its value to test_judge.py."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("physiosynth.metrics.two_sample._MAX_COHORT_DRAWS", 1)
        yield


@pytest.fixture(scope="session")
def hospital(tmp_path_factory):
    """A folder of WFDB records, with their labels in the headers."""
    folder = tmp_path_factory.mktemp("hospital")
    for number, person in enumerate(crowd(48)):
        physiosynth.write(person, folder / f"ward{number % 2}" / f"p{number:03}.hea")
    return folder
