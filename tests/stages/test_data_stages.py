import numpy as np
import pytest
from hydra import compose, initialize_config_dir
from hypothesis import given
from hypothesis import strategies as st

from physiosynth import InputError, Recording, project
from physiosynth.config import resolve
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.preprocessing import clean
from physiosynth.settings import for_signal, signals_of, target

EXPERIMENTS = sorted(
    path.relative_to(project.CONF / "experiment").with_suffix("").as_posix()
    for path in (project.CONF / "experiment").rglob("*.yaml")
)


def settings(*overrides):
    with initialize_config_dir(str(project.CONF), version_base="1.3"):
        return resolve(compose("config", list(overrides)))


PAPER = settings("experiment=belo2017/ecg", "profile=full")


def split(x, config=PAPER):
    (task,) = target(config, "segment")([Subject("s", "ecg", "real", Recording(x, 250.0))])
    return {"train": task.train.x, "validation": task.validation.x, "test": task.test.x}


@pytest.mark.parametrize("experiment", EXPERIMENTS)
@pytest.mark.parametrize(
    ("profile", "recipe"), [("demo", "paper"), ("cpu", "tuned"), ("full", "paper")]
)
def test_every_experiment_gives_its_pieces_settings_that_they_accept(experiment, profile, recipe):
    config = settings(f"experiment={experiment}", f"profile={profile}", f"recipe={recipe}")
    assert config["experiment"] == experiment
    for signal in signals_of(config):
        for group in ("data", "segment", "model", "evaluate"):
            assert callable(target(for_signal(config, signal), group))


@pytest.mark.parametrize(
    ("name", "window", "hidden"), [("ecg", 512, 256), ("resp", 1024, 512), ("emg", 512, 512)]
)
def test_the_full_profile_has_belos_sizes(name, window, hidden):
    config = settings(f"experiment=belo2017/{name}", "profile=full")
    model = config["model"]
    assert (model["window"], model["hidden_size"], model["levels"]) == (window, hidden, 64)
    assert (config["segment"]["window"], config["segment"]["train_windows"]) == (window, 128)


def test_an_override_replaces_a_whole_table_and_the_demos_data():
    config = settings("profile=demo", "data=mitdb", "model.hidden_size=7")
    assert (config["model"]["hidden_size"], config["data"]["slug"]) == (7, "mitdb")


def test_a_value_of_the_wrong_type_is_named():
    with pytest.raises(InputError, match=r"model\.hidden_size is 'big'"):
        target(settings("model.hidden_size=big"), "model")


def test_belos_split_is_128_windows_of_the_first_third_and_the_rest_for_testing():
    sets = split(np.arange(300_000.0))
    assert sets["train"].shape == (128, 513)
    assert len(set(sets["train"][:, 0])) == 128
    assert sets["train"].max() < sets["validation"].min()
    assert sets["validation"].max() < sets["test"].min() == pytest.approx(100_000, abs=20)
    assert set(np.diff(sets["test"][:, 0])) == {171}
    assert sets["test"].max() > 300_000 - 172


@given(st.lists(st.tuples(st.integers(0, 30_000), st.integers(1, 4000)), max_size=5))
def test_no_window_holds_or_jumps_a_gap_and_the_sets_share_no_sample(gaps):
    x = np.arange(30_000.0)
    for start, length in gaps:
        x[start : start + length] = np.nan
    sets = split(x)
    train, validation, test = (sets[name] for name in ("train", "validation", "test"))
    assert all((np.diff(windows) == 1).all() for windows in (train, validation, test))
    assert train.max() < validation.min() and validation.max() < test.min()


def test_a_recording_too_short_to_split_is_refused():
    with pytest.raises(InputError, match="too short"):
        split(np.arange(200.0))


def test_denoising_neither_fills_nor_widens_a_gap():
    x = np.random.default_rng(0).normal(size=5000)
    x[1000:1100] = x[1103] = np.nan
    cleaned = clean(Recording(x, 250.0), PAPER["denoise"])
    assert np.array_equal(np.isnan(cleaned.x), np.isnan(x))
