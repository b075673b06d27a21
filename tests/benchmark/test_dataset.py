"""`SyntheticDataset` under PyTorch's own `DataLoader`."""

import numpy as np
import pytest
import torch
from torch.utils.data import DataLoader

import physiosynth
from physiosynth import InputError, Segments, SyntheticDataset
from physiosynth.models.base import SignalInfo
from physiosynth.models.mixture import MixtureModel


@pytest.fixture(scope="module")
def levels():
    """A model whose class "high" lies around 5, and "low" around -5."""
    label = np.repeat(["high", "low"], 50)
    x = np.random.default_rng(0).normal(size=(100, 16)) + np.where(label == "high", 5, -5)[:, None]
    model = MixtureModel(SignalInfo("ecg", 100.0, 16, labels=("high", "low")))
    model.prepare(*[Segments(x, 100.0, label)] * 2)
    model.training_step(None)
    return model


def two_epochs(dataset, **options):
    loader = DataLoader(dataset, batch_size=4, **options)
    batches = [batch for _ in range(2) for batch in loader]
    return [torch.cat(each) for each in zip(*batches, strict=True)]


@pytest.mark.parametrize("is_persistent", [False, True])
def test_no_epoch_or_worker_repeats_a_signal_and_a_seed_repeats_them_all(levels, is_persistent):
    x, y = two_epochs(SyntheticDataset(levels, 10, seed=1))
    assert x.shape == (20, 1, 16) and len(x.unique(dim=0)) == 20
    assert torch.equal(y, torch.cat([x.mean(2) > 0, x.mean(2) < 0], 1).float())
    options = {"num_workers": 2, "persistent_workers": is_persistent}
    assert torch.equal(two_epochs(SyntheticDataset(levels, 10, seed=1), **options)[0], x)
    assert not torch.equal(two_epochs(SyntheticDataset(levels, 10, seed=2))[0], x)


def test_a_person_has_every_label_that_was_asked_for():
    labels = ["AFIB", "right bundle branch block", "SB"]
    people = physiosynth.SyntheticDataset("ecg12", 2, labels=labels, label=labels[:2], seconds=4)
    assert [(x.shape, y.tolist()) for x, y in people] == [((12, 2000), [1, 1, 0])] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [({"count": 0}, "count is 0"), ({"labels": ["mid"]}, "high, low"), ({"age": 3}, "wrong kind")],
)
def test_a_bad_request_is_refused_at_once(levels, options, message):
    with pytest.raises(InputError, match=message):
        SyntheticDataset(levels, **options)
