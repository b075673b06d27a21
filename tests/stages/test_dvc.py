"""The root dvc.yaml, with the real DVC, on a shrunken copy of the demo."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from mlflow import MlflowClient

from physiosynth import project
from physiosynth.stages.config import STAGE_KEYS, configure

ROOT = project.CONF.parent
RUN = {
    "defaults": {"experiment": "belo2017/ecg"},
    "data": {"simulated": 0, "seconds": 60},
    "model": {"hidden_size": 8, "learning_rate": 0.01},
    "trainer": {"max_epochs": 2},
    "evaluate": {"seconds": 4, "scorecard_seconds": 0},
}


def shell(*command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr
    return done.stdout


def stages_run_by(*command):
    return re.findall(r"Running stage '(\w+)", shell("dvc", *command))


def test_dvc_reruns_only_what_changed_even_without_the_mlflow_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / ".dvc" / "tmp" / "site"))
    for name in "conf", "src", "pipelines":
        shutil.copytree(
            ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__", "outputs", "dvc.*")
        )
    Path(".dvc").mkdir()
    for name in ".dvc/config", ".dvc/.gitignore", ".gitignore", ".dvcignore":
        shutil.copy(ROOT / name, name)
    pipeline = yaml.safe_load((ROOT / "dvc.yaml").read_text())
    for section in "metrics", "plots":
        pipeline[section] = [entry for entry in pipeline[section] if "/belo2017/" in str(entry)]
    Path("dvc.yaml").write_text(yaml.safe_dump(pipeline))
    Path("params.yaml").write_text(yaml.safe_dump({"runs": {"belo2017": RUN}}))
    shell("git", "init")
    shell("git", "config", "user.name", "test")
    shell("git", "config", "user.email", "test@example.org")

    assert stages_run_by("repro") == ["configure", *STAGE_KEYS, "report"]
    assert "your run: belo2017/ecg" in Path("report.html").read_text("utf-8")
    assert stages_run_by("repro") == []
    shell("git", "add", "--all")
    shell("git", "commit", "--no-gpg-sign", "--message", "Start")

    shutil.rmtree("mlruns")
    change = "runs.belo2017.evaluate.seconds=5"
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


def test_the_data_stages_and_help_do_not_import_torch_or_mlflow():
    code = "import sys, physiosynth.cli, physiosynth.stages.pipeline; print(*sys.modules)"
    assert not {"torch", "mlflow"} & set(shell(sys.executable, "-c", code).split())
