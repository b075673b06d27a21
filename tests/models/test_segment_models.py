import math
import warnings

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from pytorch_lightning import Trainer
from torch.distributions import Normal, kl_divergence

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.discriminators import Discriminator
from physiosynth.models.file import load
from physiosynth.models.gan import GAN
from physiosynth.models.generators import Generator
from physiosynth.models.latent import Latent
from physiosynth.models.mixture import MixtureModel
from physiosynth.models.recurrent_autoencoder import RecurrentAutoencoder

LENGTH = 22  # not a whole number of patches
ABOUT = SignalInfo("ecg", 100.0, LENGTH, "mV", labels=("down", "up"))
BUMP = np.exp(-0.5 * ((np.arange(LENGTH) - 5) / 2.5) ** 2)  # only a code can foretell a first patch
SMALL = {"hidden_size": 12, "num_layers": 1, "dropout": 0.0, "patch": 8}
BATCHES = {"batch_size": 32, "batches_per_epoch": 60}
MODELS = {
    "gan": lambda: GAN(
        ABOUT,
        generator=SMALL,
        discriminator={"kind": "strided_cnn"},
        latent_size=2,
        prior_components=2,
        pretrain_epochs=2,
        pretrain_learning_rate=0.02,
        reconstruction_weight=100,
        averaging=0.9,
        **BATCHES,
    ),
    "autoencoder": lambda: RecurrentAutoencoder(
        ABOUT, hidden_size=16, latent_size=2, patch=8, learning_rate=0.03, anneal=True, **BATCHES
    ),
    "mixture": lambda: MixtureModel(ABOUT),
}


def bumps(count, seed):
    """Around 100: a quarter dip by 2 to 8, the rest rise by as much."""
    rng = np.random.default_rng(seed)
    up = np.arange(count) % 4 > 0
    height = rng.uniform(2, 8, count) * np.where(up, 1, -1)
    return Segments(100 + height[:, None] * BUMP, 100.0, np.where(up, "up", "down"))


def fit(make, epochs):
    torch.manual_seed(0)
    model = make()
    model.prepare(bumps(400, 0), bumps(40, 1))
    quiet = {"enable_progress_bar": False, "enable_model_summary": False, "logger": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trainer = Trainer(max_epochs=epochs, accelerator="cpu", enable_checkpointing=False, **quiet)
        trainer.fit(model)
    return model, {name: float(value) for name, value in trainer.callback_metrics.items()}


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return fit(MODELS[request.param], epochs=3)[0]


@pytest.mark.parametrize(("label", "height"), [("up", 5), ("down", -5)])
def test_a_model_learns_each_class_in_the_training_units(model, label, height):
    made = model.generate(count=300, label=label, seed=0)
    assert set(made.label) == {label}
    assert made.rate == 100
    np.testing.assert_allclose(made.x.mean(axis=0), 100 + height * BUMP, atol=0.6)
    assert made.x[:, 5].std() == pytest.approx(6 / math.sqrt(12), rel=0.3)


def test_classes_come_in_their_training_shares(model):
    made = model.generate(count=4000, seed=0)  # more than one chunk
    assert np.mean(made.label == "down") == pytest.approx(0.25, abs=0.03)
    assert np.mean((made.x[:, 5] > 100) == (made.label == "up")) > 0.99


def test_the_seed_alone_decides_the_segments_even_after_saving(model, tmp_path):
    model.save(tmp_path / "model.safetensors")
    loaded, state = load(tmp_path / "model.safetensors"), torch.get_rng_state()
    made = model.generate(count=5, seed=3).x
    assert torch.equal(torch.get_rng_state(), state)
    np.testing.assert_array_equal(loaded.generate(count=5, seed=3).x, made)
    assert not np.array_equal(model.generate(count=5, seed=4).x, made)


@pytest.mark.parametrize(
    ("request_", "message"),
    [({"label": "V"}, "choose from down, up"), ({"count": 0}, "count"), ({"seed": -1}, "seed")],
)
def test_a_bad_request_is_refused(request_, message):
    with pytest.raises(InputError, match=message):
        MixtureModel(ABOUT).generate(**{"count": 1} | request_)


@pytest.mark.parametrize("choice", [{}, {"saturating": False}, {"per_class": True}])
def test_adversarial_training_alone_moves_each_class_its_own_way(choice):
    rates = {"learning_rate": 0.01, "discriminator_learning_rate": 0.01, "averaging": 0.9}
    networks = {"generator": SMALL, "discriminator": {"kind": "mlp"}}
    gan, _ = fit(lambda: GAN(ABOUT, **choice, **networks, **rates, **BATCHES), 2)
    up, down = (
        gan.generate(count=100, label=label, seed=0).x[:, 5].mean() for label in ("up", "down")
    )
    assert up - down > 4


def test_a_class_with_its_own_networks_reaches_no_other_class(tmp_path):
    gan, classes = GAN(ABOUT, generator=SMALL, per_class=True), torch.tensor([1, 0, 1, 1, 0])
    segments = gan.generator(torch.empty(5, 0), classes)
    gan.discriminator(segments, classes)[classes == 1].sum().backward()
    for down, up in gan.generator, gan.discriminator:
        assert not any(weight.grad.any() for weight in down.parameters())
        assert any(weight.grad.any() for weight in up.parameters())

    gan.save(tmp_path / "model.safetensors")
    loaded = load(tmp_path / "model.safetensors")
    np.testing.assert_array_equal(
        loaded.generate(count=9, seed=0).x, gan.generate(count=9, seed=0).x
    )
    assert loaded.at_length(30).generate(count=2, label="up", seed=0).x.shape == (2, 30)


def test_a_discriminator_that_guesses_has_the_losses_of_equation_5():
    def guessing():
        gan = GAN(ABOUT, generator=SMALL, batches_per_epoch=1, discriminator_learning_rate=1e-12)
        for weights in gan.discriminator.head.parameters():
            torch.nn.init.zeros_(weights)
        return gan

    logged = fit(guessing, 1)[1]
    assert logged["discriminator_loss"] == pytest.approx(math.log(4))
    assert logged["generator_loss"] == pytest.approx(math.log(0.5))


def test_the_cnn_has_the_papers_layer_sizes_at_3120_samples():
    x, shapes = torch.zeros(1, 3120), []
    for layer in Discriminator(3120, 1).body:
        x = layer(x)
        if isinstance(layer, torch.nn.Conv1d | torch.nn.MaxPool1d | torch.nn.Linear):
            shapes.append(tuple(x.shape[1:]))
    assert shapes == [(10, 601), (10, 186), (5, 51), (5, 10), (25,)]


def test_the_generator_has_the_papers_number_of_weights():
    first, second = (2 * 4 * 100 * (inputs + 100 + 2) for inputs in (5, 200))
    assert sum(w.numel() for w in Generator(3120, 1, 0).parameters()) == first + second + 201


@given(st.integers(8, 4000), st.sampled_from(["cnn", "strided_cnn", "mlp", "lstm", "gru"]))
def test_any_discriminator_judges_a_generated_segment_of_any_length(length, kind):
    classes = torch.tensor([0, 2])
    made = Generator(length, 3, 0, hidden_size=2, patch=50)(torch.empty(2, 0), classes)
    assert made.shape == (2, length)
    assert Discriminator(length, 3, kind=kind, width=4, patch=50)(made, classes).shape == (2,)


def test_the_kl_term_equals_torchs():
    encoded = torch.randn(6, 8, generator=torch.Generator().manual_seed(0))
    posterior = Normal(encoded[:, :4], encoded[:, 4:].exp().sqrt())
    expected = kl_divergence(posterior, Normal(0, 1)).sum(dim=1).mean()
    torch.testing.assert_close(Latent(4, 1, 0.5, 0)(encoded)[1], 0.5 * expected)


@pytest.mark.parametrize("cell", ["rnn", "lstm"])
def test_a_decoder_fed_its_own_segment_predicts_that_segment(cell):
    model, classes = RecurrentAutoencoder(ABOUT, cell=cell, patch=4), torch.tensor([0, 1])
    torch.manual_seed(0)
    codes = model.latent.draw(classes)
    torch.manual_seed(0)
    made = model.sample(classes)
    torch.testing.assert_close(model(made, codes, classes), made)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"generator": {"kind": "os.system"}}, "choose from bilstm"),
        ({"generator": {"cells": 3}}, "model.generator.cells"),
        ({"generator": {"patch": "many"}}, "model.generator.patch"),
        ({"generator": {"dropout": 1}}, "dropout"),
        ({"discriminator": {"kind": "rnn"}}, "choose from cnn"),
        ({"pretrain_epochs": 1}, "latent_size"),
        ({"reconstruction_weight": 1}, "without pretraining"),
        ({"averaging": 1}, "averaging"),
        ({"batches_per_epoch": 0}, "batches_per_epoch"),
    ],
)
def test_a_bad_gan_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        GAN(ABOUT, **settings)


@pytest.mark.parametrize("kind", ["cnn", "hazra_cnn", "strided_cnn"])
@given(length=st.integers(8, 500))
def test_a_convolutional_discriminator_sees_every_sample(kind, length):
    body = Discriminator(length, 1, kind=kind, width=4).body
    for weights in body.parameters():
        weights.data.abs_()
    flat, spikes = body(torch.zeros(1, length)).sum(), body(1e4 * torch.eye(length)).sum(dim=1)
    assert (spikes > flat + 1e-3).all()
