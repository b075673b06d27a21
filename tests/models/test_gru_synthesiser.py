import json

import numpy as np
import pytest
import torch
from pytorch_lightning import Trainer
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import physiosynth
from physiosynth import InputError, Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.gru import GRUSynthesiser

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
ABOUT = SignalInfo("ecg", 50.0, 41, "mV", "II", preprocessing={"denoise": {"rate": 50}})
SAW = Segments(2.0 + (np.arange(16)[:, None] + np.arange(41)) % 8)


def prepared(data=SAW, **settings):
    torch.manual_seed(0)
    sizes = {"levels": 8, "hidden_size": 16, "window": 40, "windows_per_epoch": 16, "batch_size": 4}
    model = GRUSynthesiser(ABOUT, **sizes | {"clip": 0.0} | settings)
    model.prepare(data, Segments(100 * data.x))
    return model


@pytest.mark.parametrize("optimiser", ["rmsprop", "adam"])
def test_it_learns_a_sawtooth_and_generates_it_in_the_original_units(optimiser):
    model = prepared(optimiser=optimiser, learning_rate=0.03, sampling_floor=0.2)
    Trainer(max_epochs=15, accelerator="cpu", logger=False, enable_checkpointing=False).fit(model)
    generated = model.generate(seconds=2, seed=0)
    assert (generated.rate, generated.units, len(generated.x)) == (50, "mV", 100)
    np.testing.assert_allclose(generated.x, 2 + (generated.x[0] - 2 + np.arange(100)) % 8)


def test_the_quantiser_sees_only_training_data():
    assert (prepared().quantiser.low, prepared().quantiser.high) == (2, 9)


def test_the_error_is_the_squared_distance_of_the_likeliest_level():
    model = prepared()
    torch.nn.init.zeros_(model.readout.weight)
    model.readout.bias.data = torch.eye(8)[3]
    assert model.errors(np.array([[0, 3, 5], [7, 0, 4]] * 10)).tolist() == [2, 5] * 10


def epoch_of(model):
    return sorted(map(tuple, torch.cat(list(model.train_dataloader())).tolist()))


def test_an_epoch_repeats_fixed_windows_but_crops_longer_ones_afresh():
    noise = Segments(np.random.default_rng(0).normal(size=(16, 41)))
    fixed, fresh = prepared(noise), prepared(noise, window=20)
    assert epoch_of(fixed) == sorted(map(tuple, noise.x.tolist()))
    assert epoch_of(fresh) != epoch_of(fresh)
    assert np.shape(epoch_of(fresh)) == (16, 21)


@pytest.fixture
def path(tmp_path):
    prepared().save(tmp_path / "model.safetensors")
    return tmp_path / "model.safetensors"


def test_a_loaded_model_generates_what_the_saved_one_did(path):
    loaded, expected = physiosynth.load(path), prepared().generate(seconds=3, seed=0).x
    assert loaded.about == ABOUT
    assert np.array_equal(loaded.generate(seconds=3, seed=0).x, expected)
    assert not np.array_equal(loaded.generate(seconds=3, seed=1).x, expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 4}, "newer format 4"),
        ({"class": "subprocess.Popen"}, "not a model in physiosynth.models"),
        ({"settings": {"hidden_size": 3}}, "damaged"),
    ],
)
def test_a_model_file_that_cannot_be_trusted_is_refused(path, change, message):
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()["physiosynth"])
    other = path.with_name("other.safetensors")
    save_file(load_file(path), other, {"physiosynth": json.dumps(description | change)})
    with pytest.raises(InputError, match=message):
        physiosynth.load(other)


def test_a_truncated_model_file_is_refused(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        physiosynth.load(path)


@pytest.mark.parametrize(("jitter", "variants"), [(0.0, 1), (0.2, 4)])
def test_jitter_rounds_one_window_in_different_ways(jitter, variants, monkeypatch):
    model = prepared(jitter=jitter, levels=64)
    monkeypatch.setattr(model, "_loss", lambda _, levels: levels)
    assert len(model.training_step(torch.from_numpy(SAW.x[[0] * 4])).unique(dim=0)) == variants
