"""Results are exported with their curves, and `physiosynth ui` shows them as MLflow runs."""

import json
import re
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, closing
from pathlib import Path
from urllib.parse import unquote
from urllib.request import url2pathname

import pandas as pd
import pytest
from mlflow.tracking._tracking_service.utils import _artifact_repos_cache

from physiosynth import project
from physiosynth.report.compare_metrics import compare
from physiosynth.report.export import write_sources
from physiosynth.report.pseudonyms import NO_PSEUDONYMS
from physiosynth.report.run_names import short_name
from physiosynth.runner.import_results import import_results
from physiosynth.tracking.run import Run, start_run

ROOT = project.CONF.parent
OLD_RUN = ROOT / "tests" / "released" / "format1" / "run"
RESULTS = Path("pipelines/toy/results")
pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(autouse=True)
def one_store_a_process():
    """MLflow remembers each ID's folder, and here the same IDs come in several stores."""
    _artifact_repos_cache.clear()


@pytest.fixture
def results(workspace):
    """A project of its own with one published result, which has curves and a snapshot."""
    folder = shutil.copytree(project.PIPELINES / "chen2018/results/binary_paper", RESULTS / "vae")
    (RESULTS.parent / "claims.yaml").touch()
    return folder


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def by_name(stored_runs):
    return {run.info.run_name: run for run in stored_runs()[1]}


def rows():
    with closing(sqlite3.connect("mlruns/mlflow.db")) as database:
        return list(database.iterdump())


def shown(client, run):
    """What the pages show of a run."""
    own = {key: client.get_metric_history(run.info.run_id, key) for key in run.data.metrics}
    points = {
        (key, each.step): each.value for key in own.keys() - {"kept_epoch"} for each in own[key]
    }
    images = (each.path for each in client.list_artifacts(run.info.run_id, "images"))
    steps = sorted(re.search(r"step\+(\d+)", path)[1] for path in images if path.endswith(".png"))
    (dataset,) = (each.dataset for each in run.inputs.dataset_inputs)
    return (
        run.data.params,
        {key: f"{value:.9g}" for key, value in points.items()},
        steps,
        dataset.name,
        dataset.digest,
    )


def test_a_run_shows_the_same_in_a_clone_as_where_it_was_made(
    cli, tiny_run, stored_runs, empty_store
):
    tiny = [each for each in tiny_run if not each.startswith("data")]
    assert cli("run", "-m", *tiny, "trainer.snapshot_epochs=[0,2]", "seed=0,1", "out=sweep") == 0
    client, runs = stored_runs()
    ids = [json.loads(Path(f"sweep/{k}/manifest.json").read_text())["mlflow_run"] for k in (0, 1)]
    children = [run for run in runs if run.data.tags.get("mlflow.parentRunId") == ids[0]]
    originals = {
        run.info.run_name: shown(client, run) for run in [*map(client.get_run, ids), *children]
    }
    model = children[0].data.params["subject"]
    assert cli("export", "sweep/0", "--out", RESULTS / "one", "--models", model) == 0
    assert [path.stem for path in RESULTS.glob("one/**/*.safetensors")] == [model]
    assert cli("export", "sweep/0", "--out", "none", "--models", "nobody") == 2
    (RESULTS / "both").mkdir()
    compare([Path("sweep/0"), Path("sweep/1")], RESULTS / "both", NO_PSEUDONYMS)
    write_sources([Path("sweep/0"), Path("sweep/1")], RESULTS / "both")
    (RESULTS.parent / "claims.yaml").touch()

    import_results()
    assert [client.get_run(run.info.run_id).data.tags for run in runs] == [
        r.data.tags for r in runs
    ]

    shutil.move("pipelines", "clone/pipelines")
    shutil.copytree(empty_store, "clone/mlruns")
    _artifact_repos_cache.clear()
    with chdir("clone"):
        import_results()
        client, copies = stored_runs()[0], by_name(stored_runs)
    assert all(run.data.tags["published"] == "true" for run in copies.values())
    copies |= {f"seed={k}": client.get_run(run_id) for k, run_id in enumerate(ids)}
    assert {name: shown(client, copies[name]) for name in originals} == originals
    assert originals[children[0].info.run_name][2] == ["0", "2", "4"]


def test_every_link_in_the_report_and_the_docs_leads_to_a_published_run(
    cli, workspace, stored_runs, caplog
):
    import_results()
    assert "left out" not in caplog.text
    assert cli("report") == 0
    pages = [Path("report.html"), ROOT / "README.md", *ROOT.glob("docs/*.md")]
    text = "".join(page.read_text("utf-8") for page in pages)
    client, runs = stored_runs()
    linked = set(re.findall(r"127\.0\.0\.1:5000/#/runs/(\w+)", text))
    assert len(linked) > 100 and linked <= {run.info.run_id for run in runs}
    for run in runs:
        note = run.data.tags["mlflow.note.content"]
        home = Path(url2pathname(run.info.artifact_uri.removeprefix("file://")))
        assert all(
            (home / unquote(path)).exists() for path in re.findall(r"/artifacts/([^?]+)", note)
        )

    # An older result has no curves, and an older comparison has only the means of its seeds.
    named = by_name(stored_runs)
    assert "train_loss" not in named["ecg_short · published"].data.metrics
    (row,) = client.search_runs(
        named["sweep_rnn_autoencoders · published"].info.experiment_id,
        "tags.`physiosynth.result` LIKE '%/sweep_rnn_autoencoders' and run_name = 'RNN-VAE'",
    )
    folder = project.PIPELINES / "zhu2019/results/sweep_rnn_autoencoders"
    means = pd.read_csv(folder / "metrics.csv", index_col="name").loc["RNN-VAE"]
    assert (row.data.metrics["runs"], row.data.metrics["coverage"]) == (3, means.coverage)
    curve = pd.read_csv(folder / "curves.csv").query("source == 'RNN-VAE'").autoencoder_loss
    points = client.get_metric_history(row.info.run_id, "autoencoder_loss")
    assert [point.value for point in points] == [*curve]


def test_a_result_is_imported_once_and_again_only_when_it_changes(results, stored_runs):
    with start_run("chen2018", "mine") as mine:
        mine.set_tags({"published": "true"})
    with ThreadPoolExecutor(2) as pool:
        for started in [pool.submit(import_results) for _ in range(2)]:
            started.result()
    assert list(by_name(stored_runs)) == [
        "ecg (stand-in)",
        "vae · published",
        "mine",
    ]  # oldest first
    before = rows()
    import_results()
    assert rows() == before
    (results / "metrics.json").write_text('{"accuracy": 0.25}')
    import_results()
    assert by_name(stored_runs)["vae · published"].data.metrics["accuracy"] == 0.25
    shutil.rmtree(results)
    import_results()
    assert list(by_name(stored_runs)) == ["mine"] and not list(Path("mlruns").rglob("*.png"))


def test_an_interrupted_import_is_completed_by_the_next(results, stored_runs, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "log_image", interrupt)
        import_results()
    import_results()
    client, (child, _) = stored_runs()
    assert shown(client, child)[2] == ["40"]


@pytest.mark.parametrize("name", ["runs.json", "losses.csv", "training/ecg/epoch0040.npy"])
def test_a_damaged_result_is_named_and_left_out(results, stored_runs, caplog, name):
    shutil.copytree(project.PIPELINES / "belo2017/results/ecg_short", RESULTS / "whole")
    (results / name).write_text("<<<<<<< HEAD\n[]")
    import_results()
    assert f"{results} is left out" in caplog.text
    assert list(by_name(stored_runs)) == ["whole · published"]


def test_a_deleted_experiment_stays_deleted(results, stored_runs):
    with start_run("chen2018", "mine") as mine:
        client = mine.client
    client.delete_experiment(client.get_run(mine.id).info.experiment_id)
    import_results()
    assert not stored_runs()[1]


def test_a_repository_takes_no_result_of_uncommitted_code(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run, manifest = shutil.copytree(OLD_RUN, Path("run")), Path("run/manifest.json")
    dirty = {"provenance": {"commit": "abc", "dirty": True}}
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | dirty))
    Path(".git").mkdir()
    assert cli("export", run, "--out", RESULTS / "demo") == 0
    edit(run / "config.yaml", "profile: demo", "profile: cpu")
    assert cli("export", run, "--out", "for a colleague") == 0
    assert cli("export", run, "--out", RESULTS / "cpu") == 2
    assert "uncommitted" in capsys.readouterr().err and not (RESULTS / "cpu").exists()
    edit(manifest, '"dirty": true', '"dirty": false')
    assert cli("export", run, "--out", RESULTS / "cpu") == 0


def test_no_model_or_trace_of_a_users_own_recordings_is_exported(cli, tmp_path):
    assert cli("export", OLD_RUN, "--out", tmp_path / "a", "--identifiable", "--models=*") == 2
    assert cli("export", OLD_RUN, "--out", tmp_path / "a", "--identifiable") == 0
    assert {path.suffix for path in (tmp_path / "a").rglob("[!.]*")} == {".csv", ".json", ".yaml"}


def test_a_sweeps_run_is_named_by_as_little_as_tells_its_settings_apart():
    assert short_name(["model.beta=0.1"]) == "beta=0.1"
    overrides = ["model/discriminator=gru", "seed=1", "segment.seed=2"]
    assert short_name(overrides) == "discriminator=gru seed=1 segment.seed=2"
