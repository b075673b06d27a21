"""The package of docs/benchmark.md: its model trains, is tuned by Optuna, saves and loads."""

import re
import shlex
import sys
import tomllib
from importlib import invalidate_caches
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hydra.core.config_store import ConfigStore

import physiosynth
from physiosynth import InputError, project
from physiosynth.benchmark.samples import Entry
from physiosynth.config import composed
from physiosynth.models.base import SignalInfo

pytestmark = pytest.mark.usefixtures("blank_figures")

PAGE = (project.CONF.parent / "docs" / "benchmark.md").read_text("utf-8")
FILES = dict(re.findall(r"(?s)\n`linear/(\S+)`:\n\n```\w+\n(.*?)```", PAGE))
DEMO = ["data.simulated=0", "data.seconds=120", "trainer.max_epochs=1"]
RUN = ["run", "experiment=benchmark/beats", *DEMO]
OPTUNA = ["-m", "hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "hydra.sweeper.n_jobs=1"]


@pytest.fixture
def package(workspace, monkeypatch):
    """The page's files, with the record of them that pip would leave."""
    (record := workspace / "site" / "linear_beats-0.1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: linear-beats\nVersion: 0.1\n")
    ((group, entries),) = tomllib.loads(FILES["pyproject.toml"])["project"]["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {value}" for name, value in entries.items())]
    (record / "entry_points.txt").write_text("\n".join(lines))
    (source := record.with_name("linear_beats.py")).write_text(FILES["linear_beats.py"], "utf-8")
    monkeypatch.syspath_prepend(record.parent)
    yield source
    sys.modules.pop("linear_beats", None)
    ConfigStore.instance().repo.pop("model", None)


def uninstall(package):
    next(package.parent.glob("*/entry_points.txt")).unlink()
    invalidate_caches()


def test_the_pages_search_finds_a_best_job_whose_model_loads(package, cli, capsys, stored_runs):
    command = re.search(r"(?s)physiosynth (run -m .*?)\nphysiosynth", PAGE)[1]
    words = shlex.split(command.replace("\\\n", "").replace("n_trials=4", "n_trials=3"))
    assert cli(*(each for each in words if each != "profile=cpu"), *DEMO) == 0
    table = pd.read_csv("outputs/linear/sweep.csv")
    best = table.loc[table["best_val_coverage"].idxmax()]
    assert capsys.readouterr().out.splitlines()[-1].endswith(f"is in {best['out']}")
    reported = yaml.safe_load(Path("outputs/linear/optimization_results.yaml").read_text())
    assert reported["best_value"] == pytest.approx(best["best_val_coverage"])
    model = physiosynth.load(Path(best["out"], "models", "ecg.safetensors"))
    assert model.mixing.shape == (reported["best_params"]["model.rank"], 128)
    assert model.means.any() and model.generate(count=3).x.shape[0] == 3
    tags = {run.data.tags.get("overrides") for run in stored_runs()[1]}
    assert set(table["overrides"]) <= tags and table["overrides"].nunique() == 3
    with pytest.raises(InputError, match="not trained on the benchmark's data"):
        Entry.of(Path(best["out"]), "beats")


@pytest.mark.parametrize(
    ("arguments", "message", "jobs"),
    [
        ([], "name the one metric", 0),
        (["objective=val_coverage"], "try best_val_coverage", 1),
        (["objective=updates", "+model.rnak=3"], "2 of 2 jobs failed", 0),
    ],
)
def test_a_search_that_cannot_work_ends_in_one_line(package, cli, capsys, arguments, message, jobs):
    assert cli(*RUN, *OPTUNA, "model=linear", "model.rank=4,8", "out=search", *arguments) == 2
    assert message in capsys.readouterr().err
    assert len([*Path().glob("search/*/metrics.json")]) == jobs


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("", "", 'add linear = "linear_beats:Linear" under'),
        ('self.save_hyperparameters(ignore="about", logger=False)', "", "without its setting"),
        ('ignore="about", ', "", "would not come back from its file"),
    ],
)
def test_a_model_that_cannot_be_saved_is_refused_before_any_stage(
    package, cli, capsys, old, new, message
):
    if not old:
        uninstall(package)
    package.write_text(FILES["linear_beats.py"].replace(old, new), "utf-8")
    Path("mine/model").mkdir(parents=True)
    Path("mine/model/linear.yaml").write_text("{_target_: linear_beats.Linear, rank: 3}")
    assert cli(*RUN, "model=linear", "--config-dir", "mine") == 2
    assert message in capsys.readouterr().err and not Path("outputs/stages").exists()


def test_a_newcomers_mistakes_get_a_remedy(package, cli, capsys):
    assert cli("list") == 0 and "linear_beats:Linear" in capsys.readouterr().out
    assert cli(*RUN, "model=linear", "model.lr=0.1") == 2
    assert "model has rank, learning_rate" in capsys.readouterr().err
    model = sys.modules["linear_beats"].Linear(SignalInfo("ecg", 128.0, 32))
    model.sample = lambda classes: model.means[classes][:, None]
    with pytest.raises(InputError, match=r"gave \[5, 1, 32\].* shape \[5, 32\]"):
        model.generate(count=5)


def test_a_file_imports_no_class_that_is_not_offered(package):
    assert composed(["model=linear"]).model.rank == 16
    sys.modules["linear_beats"].Linear(SignalInfo("ecg", 128.0, 32)).save("mine.safetensors")
    del sys.modules["linear_beats"]
    uninstall(package)  # its module could still be imported
    with pytest.raises(InputError, match="install the package that offers it") as caught:
        physiosynth.load("mine.safetensors")
    assert "linear_beats" not in sys.modules and "damaged" not in str(caught.value)
