"""Work on the CPU never initialises CUDA, which raises if the card's driver is too old."""

import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch

import physiosynth
from physiosynth import project
from physiosynth.training.callbacks import Curves
from physiosynth.training.trainer import _unused_gpus_hidden

pytestmark = pytest.mark.usefixtures("blank_figures")
GAN = project.CONF.parent / "tests" / "released" / "format1" / "gan.safetensors"


def install_card(patch):
    def too_old(*_):
        raise RuntimeError("the driver is too old")

    patch.setattr("torch.cuda.is_available", lambda: True)
    patch.setattr("torch.cuda.device_count", lambda: 1)
    patch.setattr("torch._C._accelerator_getAccelerator", lambda: torch.device("cuda"))
    patch.setattr("torch.accelerator.current_stream", too_old)
    patch.setattr("torch.cuda._lazy_init", too_old)
    patch.setattr("torch.cuda.random._lazy_init", too_old)


def test_fit_and_generate_work_and_give_the_same_samples(monkeypatch):
    expected = physiosynth.load(GAN).generate(count=2, seed=5).x
    install_card(monkeypatch)
    assert np.array_equal(physiosynth.load(GAN).generate(count=2, seed=5).x, expected)
    segments = physiosynth.Segments(np.random.default_rng(0).normal(size=(40, 32)))
    model = physiosynth.fit(segments, model="flow", minutes=0.01)
    assert model.generate(count=2).x.shape == (2, 32)
    assert torch.cuda.is_available()


def test_a_resumed_run_ends_with_the_weights_of_a_machine_without_a_card(
    cli, tiny_run, monkeypatch, caplog
):
    arguments = ["run", *tiny_run, "data.paths=[slow.csv]"]
    assert cli(*arguments, "out=plain") == 0
    install_card(monkeypatch)
    end_epoch = Curves.on_train_epoch_end

    def fail_in_third_epoch(self, trainer, model):
        if trainer.current_epoch == 2:
            raise OSError("stopped")
        end_epoch(self, trainer, model)

    with monkeypatch.context() as patch:
        patch.setattr(Curves, "on_train_epoch_end", fail_in_third_epoch)
        assert cli(*arguments, "out=card") == 2
    assert cli(*arguments, "out=card") == 0
    assert "resuming after epoch 2" in caplog.text
    plain, card = (Path(out, "models/slow.safetensors").read_bytes() for out in ("plain", "card"))
    assert plain == card


@pytest.mark.parametrize(
    ("device", "processes", "seen", "inherited"),
    [("cpu", 1, False, "0"), ("cpu", 2, False, ""), ("cuda", 2, True, "0")],
)
def test_only_training_on_the_cpu_hides_the_card(monkeypatch, device, processes, seen, inherited):
    install_card(monkeypatch)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "0")
    strategy = SimpleNamespace(root_device=torch.device(device))
    with _unused_gpus_hidden(SimpleNamespace(strategy=strategy, num_devices=processes)):
        assert (torch.cuda.is_available(), os.environ["CUDA_VISIBLE_DEVICES"]) == (seen, inherited)
    assert os.environ["CUDA_VISIBLE_DEVICES"] == "0"


def test_a_model_on_a_gpu_seeds_it_and_puts_its_random_state_back(monkeypatch):
    model, states = physiosynth.load(GAN), ["before"]
    install_card(monkeypatch)
    monkeypatch.setattr("torch.cuda.get_rng_state", lambda device: states[-1])
    monkeypatch.setattr("torch.cuda.set_rng_state", lambda state, device: states.append(state))
    monkeypatch.setattr("torch.cuda.manual_seed_all", states.append)
    monkeypatch.setattr(type(model), "device", torch.device("cuda", 0))
    with pytest.raises(physiosynth.InputError):  # before any tensor is put on the mock card
        model.generate(count=1, label="unknown", seed=5)
    assert states == ["before", 5, "before"]
