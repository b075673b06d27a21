"""The root dvc.yaml, with the real DVC, on a shrunken copy of the demo."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import yaml
from dvc.repo import Repo
from dvc.utils import errored_revisions
from mlflow import MlflowClient

from physiosynth import project
from physiosynth.runner.preflight import configure
from physiosynth.settings import STAGE_KEYS

ROOT = project.CONF.parent
RUN = {
    "defaults": {"experiment": "belo2017/ecg"},
    "data": {"simulated": 0, "seconds": 60},
    "model": {"hidden_size": 8, "learning_rate": 0.01},
    "trainer": {"max_epochs": 2},
    "evaluate": {"seconds": 4, "scorecard_seconds": 0},
}


DEPENDENCIES = runpy.run_path(str(ROOT / "pipelines" / "dependencies.py"))
PIPELINES = DEPENDENCIES["PIPELINES"]
KEPT_FOLDERS = ["outputs/metrics/.gitkeep", "outputs/plots/.gitkeep"]
MODEL_READERS = ["file", "_allocation", "compact"]
# No edit to these may train a model again.
HARMLESS = ["cli/pipeline.py", "report/figures/style.py", "io/formats/csv.py", "tracking/run.py"]
# pipelines/preloaded.py, whose command here notes every source file that a stage really imports.
SERVER = """import json, runpy, sys
import physiosynth.cli as cli
def main(run=cli.main):
    try:
        run()
    finally:
        ours = [module for name, module in sys.modules.items() if "physiosynth" in name]
        files = [each.__file__ for each in ours if each.__name__ != "physiosynth.tracking"]
        print(json.dumps([sys.argv[1:3], files]), file=open({notes!r}, "a"), flush=True)
cli.main = main
runpy.run_path("pipelines/preloaded.py", run_name="__main__")
"""


def shell(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def stages_run_by(*command):
    return re.findall(r"Running stage '(\w+)", shell("dvc", *command))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / ".dvc" / "tmp" / "site"))
    left_out = shutil.ignore_patterns("__pycache__", "outputs", "dvc.lock", "*.safetensors")
    for name in "conf", "src", "pipelines":
        shutil.copytree(ROOT / name, name, ignore=left_out)
    for name in ".dvc/tmp", "outputs/metrics", "outputs/plots":
        Path(name).mkdir(parents=True)
    for name in ".dvc/config", ".dvc/.gitignore", ".gitignore", ".dvcignore", "outputs/README.md":
        shutil.copy(ROOT / name, name)
    for name in "dvc.yaml", "dvc.lock", "params.yaml", *KEPT_FOLDERS:
        shutil.copy(ROOT / name, name)
    shell("git", "init")
    shell("git", "config", "user.name", "test")
    shell("git", "config", "user.email", "test@example.org")


@pytest.fixture
def chen_alone(clone):
    """The clone without the other papers' pipelines, which DVC would take seconds to expand."""
    for path in Path().glob("pipelines/*/dvc.yaml"):
        if path.parent.name != "chen2018":
            path.unlink()


@pytest.fixture
def notes(clone, tmp_path, monkeypatch):
    """Put the preloaded command on the PATH, and give the file of its stages' imports."""
    notes = tmp_path / ".dvc" / "tmp" / "imports"
    with tempfile.TemporaryDirectory() as tools:  # a socket's path must be short
        monkeypatch.setenv("PATH", tools, prepend=os.pathsep)
        server = subprocess.Popen([sys.executable, "-c", SERVER.format(notes=str(notes)), tools])
        try:
            while not Path(tools, "physiosynth").exists():
                assert server.poll() is None
                time.sleep(0.1)
            yield notes
        finally:
            server.terminate()
            server.wait()


def is_watched(file, stage, folder=ROOT):
    watched = [(folder / path).resolve() for path in stage.get("do", stage)["deps"]]
    return any(map(Path(file).is_relative_to, watched))


def imports_that_dvc_does_not_watch(notes, stages):
    """Find the models and signal processing that a stage really imported, but does not list."""
    for command, files in map(json.loads, notes.read_text().splitlines()):
        name = command[command[0] == "stage"]
        folders = {"train": "models|layers|training", "evaluate": "models|layers|metrics|dsp"}
        deciding = re.compile(rf"physiosynth/({folders.get(name, 'dsp|io')})/")
        files = [file for file in files if deciding.search(file) and name != "report"]
        files = [f for f in files if Path(f).stem not in ("__init__", *MODEL_READERS)]
        yield from ((name, file) for file in files if not is_watched(file, stages[name]))


def test_dvc_shows_the_published_results_in_a_fresh_clone(clone):
    shell("git", "add", "--all")
    shell("git", "commit", "--no-gpg-sign", "--message", "Start")
    params = Path("pipelines/belo2017/params.yaml")
    params.write_text(params.read_text().replace("hidden_size: 256", "hidden_size: 123", 1))
    with Repo() as repo:  # the commands' own calls, which then read the pipelines only once
        metrics, plots = repo.metrics.show(), repo.plots.show()
        changed = repo.params.diff()["diff"]
    assert not errored_revisions(metrics) and not errored_revisions(plots)
    path = "pipelines/belo2017/results/ecg/metrics.json"
    assert metrics[""]["data"][path]["data"] == json.loads(Path(path).read_text())
    for paper in "belo2017", "chen2018", "hazra2020", "zhu2019":
        assert any(paper in name for name in metrics[""]["data"])
        assert any(paper in name for name in plots["workspace"]["sources"]["data"])
    assert changed[str(params)]["runs.ecg.model.hidden_size"]["new"] == 123


@pytest.mark.parametrize("path", PIPELINES, ids=lambda path: path.parent.name)
def test_no_stage_that_trains_depends_on_help_figures_or_formats(path):
    stages = yaml.safe_load(path.read_bytes())["stages"]
    for name in stages.keys() & {"train", "sweep", "search"}:
        assert is_watched(project.PACKAGE / "training/trainer.py", stages[name], path.parent)
        assert not [
            f for f in HARMLESS if is_watched(project.PACKAGE / f, stages[name], path.parent)
        ]


def test_a_dry_run_lists_every_stage_in_a_fresh_clone(clone):
    listed = shell("dvc", "repro", "--dry", "dvc.yaml", "pipelines/chen2018/dvc.yaml")
    assert "'report'" in listed and "sweep@unseen'" in listed
    assert listed.index("train@binary_tuned'") < listed.index("evaluate@binary_tuned'")


def test_an_experiment_of_a_paper_runs_in_a_fresh_clone_before_the_demo_has(chen_alone):
    shell("git", "add", "--all")
    shell("git", "commit", "--no-gpg-sign", "--message", "Start")
    folder = Path("pipelines/chen2018")
    change = f"{folder}/params.yaml:runs.binary_tuned.defaults.recipe=paper"
    shell("dvc", "exp", "run", f"{folder}/dvc.yaml:configure", "-S", change)
    settings = (folder / "outputs/settings/binary_tuned").glob("*.yaml")
    assert any("recipe: paper" in path.read_text() for path in settings)


def test_a_pipeline_that_fails_keeps_its_published_results(chen_alone):
    def published():
        files = Path("pipelines/chen2018/results").rglob("*")
        return {path: path.read_bytes() for path in files if path.is_file()}

    before = published()
    with pytest.raises(AssertionError, match="cannot fetch"):  # the mirror is a closed port
        shell("dvc", "repro", "pipelines/chen2018/dvc.yaml:sweep@fantasia_records")
    assert before and published() == before


@pytest.mark.parametrize("path", PIPELINES, ids=lambda path: path.parent.name)
def test_the_lists_of_source_files_are_current_and_dvc_owns_no_published_result(path):
    text = path.read_text("utf-8")
    assert text == DEPENDENCIES["updated"](path), "run `make dependencies`"
    for stage in yaml.safe_load(text)["stages"].values():
        # DVC deletes a stage's outputs before it runs the stage.
        assert "results" not in str(stage.get("do", stage).get("outs"))


def test_dvc_reruns_only_what_changed_even_without_the_mlflow_store(notes, tmp_path, empty_store):
    shutil.copytree(empty_store, "mlruns")
    for path in "dvc.lock", *Path().glob("pipelines/*/dvc.*"):
        Path(path).unlink()
    pipeline = yaml.safe_load((ROOT / "dvc.yaml").read_text())
    Path("params.yaml").write_text(yaml.safe_dump({"runs": {"belo2017": RUN}}))

    assert stages_run_by("repro") == ["configure", *STAGE_KEYS, "report"]
    assert "your run: belo2017/ecg" in Path("report.html").read_text("utf-8")
    assert not list(imports_that_dvc_does_not_watch(notes, pipeline["stages"]))
    assert stages_run_by("repro") == []
    shutil.rmtree("pipelines/chen2018/results/noise")
    for name in HARMLESS:
        with Path("src/physiosynth", name).open("a") as file:
            file.write("# an edit\n")
    assert stages_run_by("repro") == [
        "configure",
        "download",
        "denoise",
        "segment",
        "evaluate",
        "report",
    ]
    assert "results/noise is missing" in Path("report.html").read_text("utf-8")
    shell("git", "add", "--all")
    shell("git", "commit", "--no-gpg-sign", "--message", "Start")

    shutil.rmtree("mlruns")
    change = "runs.belo2017.evaluate.seconds=0"
    assert stages_run_by("exp", "run", "-S", change) == ["configure", "evaluate", "report"]
    before = json.loads(Path("outputs/belo2017/result/metrics.json").read_text())
    change = "runs.belo2017.model.learning_rate=0.002"
    assert stages_run_by("exp", "run", "-S", change) == ["configure", "train", "evaluate", "report"]

    (shown,) = json.loads(shell("dvc", "metrics", "show", "--json"))[""]["data"].values()
    assert shown["data"]["source_error"] != before["source_error"]
    plots = json.loads(shell("dvc", "plots", "show", "--json"))["data"]
    assert any("losses.csv" in name for name in plots)
    assert any("error_matrix.png" in name for name in plots)
    client = MlflowClient(f"sqlite:///{tmp_path}/mlruns/mlflow.db")
    experiment = client.get_experiment_by_name("belo2017").experiment_id
    evaluated = client.search_runs([experiment], "metrics.source_error > 0")
    assert [run.data.params["model.learning_rate"] for run in evaluated] == ["0.002", "0.01"]


@pytest.mark.parametrize(
    "params",
    [ROOT / "params.yaml", *sorted(ROOT.glob("pipelines/*/params.yaml"))],
    ids=lambda p: p.parent.name,
)
def test_every_pipelines_runs_compose(params, tmp_path):
    configure(params, tmp_path / "settings")
    written = {path.parent.name for path in tmp_path.glob("settings/*/train.yaml")}
    assert written == set(yaml.safe_load(params.read_text())["runs"])
    train = yaml.safe_load(params.with_name("dvc.yaml").read_bytes())["stages"]["train"]
    for path in tmp_path.glob("settings/*/train.yaml"):
        *_, module = DEPENDENCIES["files_of"](
            yaml.safe_load(path.read_bytes())["model"]["_target_"]
        )
        assert is_watched(module, train, params.parent)
    assert not re.search("data[=:] ?files", params.read_text())  # nothing would download them


def test_the_data_stages_and_help_do_not_import_torch_or_mlflow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = (
        "import sys, physiosynth.cli, physiosynth.config as config\n"
        "from physiosynth.runner.pipeline import prepare_data\n"
        "prepare_data(config.resolve(config.composed(['data.simulated=0', 'data.seconds=60'])))\n"
        "print(*sys.modules)"
    )
    assert not {"torch", "mlflow"} & set(shell(sys.executable, "-c", code).split())
    assert list(Path("outputs/stages").glob("segment-*/*/train.npz"))
