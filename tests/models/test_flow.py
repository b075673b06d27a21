import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter, welch
from scipy.stats import multivariate_normal

from physiosynth import InputError, Segments, load
from physiosynth.metrics.privacy import TrainingSet
from physiosynth.models import _components, flow
from physiosynth.models.base import SignalInfo
from physiosynth.models.flow import Flow
from physiosynth.training.trainer import Options, train_model

SMALL = {"width": 32, "depth": 2, "batch_size": 128}


def fitted(x, label=None, epochs=0, **settings):
    torch.manual_seed(0)
    labels = () if label is None else tuple(np.unique(label).tolist())
    model = Flow(SignalInfo("ecg", 100.0, x.shape[1], labels=labels), **settings)
    data = Segments(x, 100.0, label)
    model.prepare(data, data)
    if epochs:
        train_model(model, Options(epochs, "last", [], 1, "cpu", None, {}), [])
    return model


def walks(count, length, seed=0):
    return np.random.default_rng(seed).normal(size=(count, length)).cumsum(axis=1)


@pytest.mark.parametrize("bfloat16", [False, True])
def test_the_network_learns_a_ring_that_its_gaussian_cannot(monkeypatch, bfloat16):
    monkeypatch.setattr(flow, "_fast_bfloat16", lambda _: bfloat16)
    monkeypatch.setattr(flow, "_MIN_GROUPS", 1)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (4000, 1))
    waves = np.sin(phases + np.arange(8) * np.pi / 4)  # all of amplitude 1
    settings = SMALL | {"component_size": 4000, "batches_per_epoch": 400, "learning_rate": 0.01}
    before, after = (
        np.sqrt(2)
        * fitted(waves, epochs=epochs, **settings).generate(count=2000, seed=0).x.std(axis=1)
        for epochs in (0, 1)
    )
    assert before.std() == pytest.approx(np.sqrt(1 - np.pi / 4), rel=0.1)  # Rayleigh's
    assert after.mean() == pytest.approx(1, abs=0.06)
    assert after.std() < 0.15


def test_untrained_it_has_each_classs_share_mean_and_covariance():
    label = np.where(np.arange(2000) % 4, "up", "down")
    x = (
        100
        + walks(2000, 10) * np.where(label == "up", 1, -3)[:, None]
        + 9 * (label == "up")[:, None]
    )
    made = fitted(x, label, steps=1, **SMALL).generate(count=20_000, seed=0)
    assert np.mean(made.label == "down") == pytest.approx(0.25, abs=0.01)
    for name in "up", "down":
        real, own = x[label == name], made.x[made.label == name]
        np.testing.assert_allclose(own.mean(axis=0), real.mean(axis=0), atol=0.4)
        np.testing.assert_allclose(np.cov(own.T), np.cov(real.T), rtol=0.15)


def test_what_the_principal_components_leave_out_keeps_its_spectrum():
    x = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(600, 301)))
    made = fitted(x, dimensions=8, **SMALL).generate(count=600, seed=0).x
    np.testing.assert_allclose(
        *(welch(each, nperseg=32)[1].mean(0) for each in (made, x)), rtol=0.2
    )


def test_quiet_and_noisy_segments_of_one_shape_get_their_own_components():
    noisy = np.arange(1200) % 2
    x = np.random.default_rng(0).normal(size=(1200, 32)) * np.where(noisy, 1, 0.1)[:, None]
    sizes = fitted(x, **SMALL).generate(count=2000, seed=0).x.std(axis=1)
    assert np.mean(sizes < 0.2) == pytest.approx(0.5, abs=0.05)
    assert np.mean((sizes > 0.2) & (sizes < 0.5)) < 0.02


def test_the_scores_that_choose_a_component_are_gaussian_log_densities():
    x = torch.tensor(walks(200, 20), dtype=torch.float32) / 3
    covariance = np.cov(x.T, bias=True)
    kept = np.eye(20, dtype=bool)
    kept[:16, :16] = True
    expected = multivariate_normal(x.mean(0), covariance * kept + 1e-3 * np.eye(20)).logpdf(x)
    found = _components._features(x) @ _components._coefficients(x) / 2 - 10 * np.log(2 * np.pi)
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_small_set_is_not_learnt_by_heart_and_keeps_its_spectrum():
    x = walks(300, 64)
    made = fitted(x, epochs=10).generate(count=600, seed=0).x
    assert np.diff(made).var() == pytest.approx(1, abs=0.1)  # within half a decibel
    judge = TrainingSet(x)
    assert judge.copy_rate(made) <= judge.copy_rate(walks(300, 64, seed=1)) + 0.02


def test_a_saved_model_keeps_its_components_and_its_samples(tmp_path):
    model = fitted(walks(700, 12), epochs=1, batches_per_epoch=3, **SMALL)
    assert len(model.components.counts) > 1
    model.save(tmp_path / "flow.safetensors")
    made = load(tmp_path / "flow.safetensors").generate(count=9, seed=3).x
    np.testing.assert_array_equal(made, model.generate(count=9, seed=3).x)


@settings(max_examples=25)
@given(
    count=st.integers(2, 60),
    distinct=st.integers(1, 60),
    length=st.integers(2, 40),
    classes=st.integers(1, 5),
    size=st.integers(1, 20),
    gain=st.sampled_from([1e-9, 1, 1e9]),
)
def test_any_data_gives_finite_segments_of_its_own_size(
    count, distinct, length, classes, size, gain
):
    x = gain * walks(distinct, length)[np.arange(count) % distinct]
    label = (np.arange(count) % classes).astype(str)
    model = fitted(x, label, component_size=size, components=4, dimensions=20, steps=2, **SMALL)
    made = model.generate(count=20, seed=0).x
    assert made.shape == (20, length)
    assert np.abs(made).max() < 10 * np.abs(x).max()


@pytest.mark.parametrize("name", ["steps", "component_size", "passes_per_epoch", "learning_rate"])
def test_a_setting_of_zero_is_refused(name):
    with pytest.raises(InputError, match=name):
        Flow(SignalInfo("ecg", 100.0, 16), **{name: 0})
