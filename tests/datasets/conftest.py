from pathlib import Path

import pytest
from omegaconf import OmegaConf

from physiosynth.datasets import physionet

CATALOGUE = Path(__file__).parents[2] / "conf" / "data"


@pytest.fixture
def from_catalogue(monkeypatch):
    """The records of an entry in conf/data, fetched from the folder `mirror`."""

    def from_catalogue(name, signal, mirror, **overrides):
        monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(mirror))
        settings = OmegaConf.to_container(OmegaConf.load(CATALOGUE / f"{name}.yaml"))
        del settings["_target_"]
        if isinstance(settings["channel"], dict):
            settings["channel"] = settings["channel"].get(signal)
        return physionet.records(signal=signal, **settings | overrides)

    return from_catalogue
