"""What every model promises. A new model class fails here until it has a case."""

import gc
import json
import pkgutil
import random
from functools import cache
from importlib import import_module
from inspect import isfunction
from types import ModuleType

import numpy as np
import pytest
import torch
from crowd import person
from hearts import heart
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import physiosynth.models
from physiosynth import InputError, Segments
from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import RecordingTask, SegmentTask
from physiosynth.models.base import Model, SignalInfo
from physiosynth.stages.segmenters.cohort import cohort
from physiosynth.training.trainer import Options, build, train_model

RATE_HZ = 100.0
LENGTH = 32
BASES = {"Model", "ContinuousGenerator", "HybridModel", "SegmentModel"}
BATCHES = {"batch_size": 8, "batches_per_epoch": 2}
GAN_NETWORKS = {"generator": {"hidden_size": 4}, "discriminator": {"kind": "mlp", "width": 4}}
GRIDS = {"low_pass": {"cutoff": [45, 10, 1], "order": [2]}}
# For each class: the labels of its training segments, and settings that make it tiny.
CASES = {
    "CohortSynthesiser": ([], {"components": 2, "hidden_size": 4, **BATCHES}),
    "DenoiserSearch": (["clean", "white"], {"grids": GRIDS}),
    "DenseAutoencoder": ([], {"hidden_sizes": [4], "kl_weight": 1.0, **BATCHES}),
    "Flow": (["N", "V"], {"components": 4, "dimensions": 4, "width": 8, "depth": 1, **BATCHES}),
    "GAN": (["N", "V"], {**GAN_NETWORKS, **BATCHES}),
    "GRUSynthesiser": ([], {"levels": 8, "hidden_size": 4, "window": 16, "windows_per_epoch": 32}),
    "MixtureModel": (["N", "V"], {"components": 2, "dimensions": 4}),
    "RecordingSynthesiser": ([], {"hidden_size": 4, **BATCHES}),
    "RecurrentAutoencoder": (["N", "V"], {"hidden_size": 4, "latent_size": 2, **BATCHES}),
}
CONTINUOUS = {"CohortSynthesiser", "GRUSynthesiser", "RecordingSynthesiser"}
GENERATORS = sorted(CASES.keys() - {"DenoiserSearch"})


@cache
def model_classes():
    modules = pkgutil.walk_packages(physiosynth.models.__path__, "physiosynth.models.")
    values = [value for each in modules for value in vars(import_module(each.name)).values()]
    classes = [value for value in values if isinstance(value, type) and issubclass(value, Model)]
    return {each.__name__: each for each in classes if each.__name__ not in BASES}


def waves(labels, seed):
    """Sines of random phase, and the same with noise. Each half takes one of `labels`."""
    rng = np.random.default_rng(seed)
    clean = np.sin(np.arange(LENGTH) / 4 + rng.uniform(0, 2 * np.pi, (40, 1)))
    x = np.vstack([clean, clean + 0.3 * rng.normal(size=clean.shape)]).astype(np.float32)
    return Segments(x, RATE_HZ, np.repeat(labels, 40) if labels else None)


@cache
def people():
    leads = [person(number, rate=RATE_HZ).split()[1] for number in range(16)]
    subjects = [Subject(str(k), "ecg", "simulated", lead) for k, lead in enumerate(leads)]
    return next(cohort(subjects, split=[7, 1, 0], windows_per_record=1, max_windows=99, seed=0))


def task_for(name, labels):
    if name == "CohortSynthesiser":
        return people()
    common = {"name": "waves", "signal": "ecg", "origin": "simulated"}
    if name == "RecordingSynthesiser":
        recording = heart("ann", 30, RATE_HZ)
        return RecordingTask(**common, train=recording, test=recording, block=500)
    train, validation, test = (waves(labels, seed) for seed in range(3))
    return SegmentTask(**common, train=train, validation=validation, test=test)


def untrained(name, seed, **changes):
    labels, settings = CASES[name]
    path = f"{model_classes()[name].__module__}.{name}"
    config = {"model": {"_target_": path} | settings | changes, "seed": seed}
    return build(config | {"denoise": None, "segment": None}, task_for(name, labels))


def trained(name, seed, **changes):
    model = untrained(name, seed, **changes)
    options = Options(
        max_epochs=1,
        keep="last",
        snapshot_epochs=[],
        workers=1,
        accelerator="cpu",
        gradient_clip_val=None,
        lightning={},
    )
    train_model(model, options, [])
    return model


shared = cache(lambda name: trained(name, 0))


def request(name, size):
    """The arguments of `generate` that ask for `size` times `LENGTH` samples."""
    return {"seconds": size * LENGTH / RATE_HZ} if name in CONTINUOUS else {"count": size}


def output(name, model, seed=0):
    if name in GENERATORS:
        return model.generate(**request(name, 3), seed=seed).x
    return model.denoise(waves([], 2).x[-3:], "low_pass", model.settings("low_pass", "white"))


def global_random_state():
    _, numpy_key, numpy_position, *_ = np.random.get_state()  # noqa: NPY002
    return random.getstate(), numpy_key.tolist(), numpy_position, torch.get_rng_state().tolist()


def test_every_model_class_has_a_case():
    assert model_classes().keys() == CASES.keys()


@pytest.mark.parametrize("name", CASES)
def test_training_changes_what_a_model_stores_and_keeps_it_finite(name):
    before, after = untrained(name, 0).state_dict(), shared(name).state_dict()
    assert any(not torch.equal(before[key], after[key]) for key in before)
    assert all(tensor.isfinite().all() for tensor in after.values())


@pytest.mark.parametrize("name", CASES)
def test_training_again_with_the_same_seed_gives_the_same_model(name):
    np.testing.assert_array_equal(output(name, trained(name, 0)), output(name, shared(name)))


@pytest.mark.parametrize("name", CASES)
def test_a_preview_is_a_few_finite_traces_and_always_the_same(name):
    traces = shared(name).preview()
    assert traces.ndim == 2 and traces.size and np.isfinite(traces).all()
    np.testing.assert_array_equal(shared(name).preview(), traces)


@pytest.mark.parametrize("name", CASES)
def test_a_saved_model_loads_and_gives_the_same_output(name, tmp_path):
    shared(name).save(tmp_path / "model.safetensors")
    loaded = physiosynth.load(tmp_path / "model.safetensors")
    assert (type(loaded), loaded.about) == (type(shared(name)), shared(name).about)
    np.testing.assert_array_equal(output(name, loaded), output(name, shared(name)))


@pytest.mark.parametrize("name", CASES)
def test_a_file_with_an_edited_size_is_refused_before_the_model_is_built(name, tmp_path):
    shared(name).save(path := tmp_path / "model.safetensors")
    with safe_open(path, "pt") as file:
        stored = file.metadata()["physiosynth"]
    edits = {"hidden_size": 10**7, "hidden_sizes": [10**7], "width": 12000, "num_layers": 10**9}
    edits["generator"] = {"hidden_size": 12000}
    for key in edits.keys() & json.loads(stored)["settings"].keys():
        description = json.loads(stored)
        description["settings"][key] = edits[key]
        save_file(load_file(path), tmp_path / key, {"physiosynth": json.dumps(description)})
        with pytest.raises(InputError, match="far more weights"):
            physiosynth.load(tmp_path / key)


def test_a_model_replaces_only_a_model_of_the_same_data(tmp_path):
    path = tmp_path / "model.safetensors"
    for _ in range(2):
        shared("Flow").save(path)
    with pytest.raises(InputError, match="overwrite=True"):
        shared("GAN").save(path)
    shared("GAN").save(path, overwrite=True)


def test_a_model_stores_no_free_text_as_a_name_or_units():
    about = SignalInfo("ecg", 250.0, 9, ["mV", "DOB 1900"], ["II", "Jane Doe"])
    assert (about.channel, about.units) == (("II", "signal 2"), ("mV", ""))


@pytest.mark.parametrize("name", CASES)
def test_using_a_model_leaves_the_global_random_state_alone(name):
    model = shared(name)
    torch.manual_seed(123)
    before = global_random_state()
    output(name, model)
    model.preview()
    assert global_random_state() == before


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_gives_finite_signal_of_the_size_asked_for(name):
    synthetic = shared(name).generate(**request(name, 3))
    assert synthetic.x.shape == ((3 * LENGTH,) if name in CONTINUOUS else (3, LENGTH))
    assert np.isfinite(synthetic.x).all()
    assert (synthetic.rate, synthetic.synthetic) == (RATE_HZ, True)


@pytest.mark.parametrize("name", GENERATORS)
def test_the_seed_alone_decides_what_is_generated(name):
    first, other, again = (output(name, shared(name), seed) for seed in (1, 2, 1))
    np.testing.assert_array_equal(again, first)
    assert not np.array_equal(other, first)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_refuses_a_bad_request(name):
    requests = [request(name, size) for size in (0, -1, 10**12)]
    requests.append(request(name, 1) | {"seed": -1})
    if name not in CONTINUOUS:
        requests.append(request(name, 1) | {"label": "unknown"})
    for arguments in requests:
        with pytest.raises(InputError):
            shared(name).generate(**arguments)


@pytest.mark.parametrize("name", CASES)
def test_a_model_refuses_a_setting_that_it_does_not_have(name):
    with pytest.raises(InputError, match=r"model\.colour is not a setting"):
        untrained(name, 0, colour="red")


@pytest.mark.parametrize("name", CASES)
def test_a_trained_model_holds_none_of_its_training_data(name):
    seen, waiting = {}, [shared(name)]
    while waiting:
        if id(item := waiting.pop()) not in seen and not isinstance(item, type | ModuleType):
            seen[id(item)] = item
            waiting += (
                getattr(item, "__closure__", None) or ()
                if isfunction(item)
                else gc.get_referents(item)
            )
    arrays = [item for item in seen.values() if isinstance(item, np.ndarray | torch.Tensor)]
    rows = len(waves([], 0))
    assert arrays and not [array.shape for array in arrays if array.shape[:1] == (rows,)]
