import pytest
from crowd import crowd

import physiosynth


@pytest.fixture(scope="session")
def model():
    return physiosynth.fit(crowd(120), cohort=True, updates=100)


@pytest.fixture(scope="session")
def hospital(tmp_path_factory):
    """A folder of WFDB records, with their labels in the headers."""
    folder = tmp_path_factory.mktemp("hospital")
    for number, person in enumerate(crowd(48)):
        physiosynth.write(person, folder / f"ward{number % 2}" / f"p{number:03}.hea")
    return folder
