import numpy as np
import pytest
import torch
from torch.distributions import Bernoulli, Normal, kl_divergence

from physiosynth.io import Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.dense_autoencoder import DenseAutoencoder
from physiosynth.models.file import load

X = torch.randn(6, 20, generator=torch.Generator().manual_seed(0))


def build(length=20, **settings):
    torch.manual_seed(0)
    return DenseAutoencoder(SignalInfo("ecg", 400.0, length), **settings)


def test_the_default_sizes_are_those_of_table_1():
    shapes = [tuple(p.shape) for p in build(400).parameters() if p.ndim == 2]
    assert shapes == [(100, 400), (10, 100), (4, 10), (10, 2), (100, 10), (400, 100)]


def test_the_variational_penalty_is_the_divergence_from_the_prior():
    model = build(kl_weight=2.0)
    mean, log_variance = model.encoder(X).chunk(2, dim=1)
    expected = kl_divergence(Normal(mean, (log_variance / 2).exp()), Normal(0, 1)).sum(1).mean()
    assert model(X)["penalty"].item() == pytest.approx(2 * expected.item(), rel=1e-4)


def test_the_contractive_penalty_averages_to_the_jacobians_squared_norm():
    model = build(contraction=3.0)
    jacobian = torch.autograd.functional.jacobian(lambda x: model.encoder(x)[:, :2], X)
    expected = 3 * jacobian.square().sum().item() / len(X)
    penalty = model(X.repeat(500, 1))["penalty"]
    assert penalty.item() == pytest.approx(expected, rel=0.05)
    assert torch.autograd.grad(penalty, model.encoder[0].weight)[0].any()


def test_the_sparse_penalty_is_a_divergence_of_bernoulli_distributions():
    model = build(sparsity_weight=1.0)
    activity = model.encoder(X)[:, :2].sigmoid().mean(dim=0)
    expected = kl_divergence(Bernoulli(torch.full((2,), 0.05)), Bernoulli(activity)).sum()
    assert model(X)["penalty"].item() == pytest.approx(expected.item(), rel=1e-4)


def test_the_denoising_model_reads_a_noisy_segment_and_is_scored_on_the_clean_one():
    model, x, seen = build(corruption=0.5), X.repeat(100, 1), []
    model.encoder.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))
    model.decoder.register_forward_hook(lambda *_: x)
    assert model(x)["reconstruction"] == 0
    assert (seen[0] - x).std().item() == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize("penalty", ["kl_weight", "sparsity_weight"])
def test_a_saved_model_gives_the_same_codes_and_segments(penalty, tmp_path):
    model, x = build(hidden_sizes=(7,), **{penalty: 1.0}), 3 + 5 * X.numpy()
    model.prepare(Segments(x), Segments(x))
    model.save(tmp_path / "model.safetensors")
    loaded = load(tmp_path / "model.safetensors")
    assert np.array_equal(loaded.encode(x), model.encode(x))
    assert np.array_equal(loaded.generate(count=3, seed=0).x, model.generate(count=3, seed=0).x)
