import pytest
from patients import patient

import physiosynth
from physiosynth.applications import fit


@pytest.fixture
def unscored(monkeypatch):
    """Leave out the scorecard, which takes longer than a short fit."""
    monkeypatch.setattr(fit, "scorecard_of", lambda *_: None)


@pytest.fixture(scope="session")
def real():
    return patient()


@pytest.fixture(scope="session")
def model(real):
    return physiosynth.fit(real, updates=250)


@pytest.fixture(scope="session")
def lead_model(real):
    """A model of lead II alone, which had to find and sort the beats itself."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fit, "scorecard_of", lambda *_: None)
        return physiosynth.fit(real.split()[1].with_annotations([]), updates=50)


@pytest.fixture(scope="session")
def synthetic(model):
    return model.generate(seconds=600, seed=1)
