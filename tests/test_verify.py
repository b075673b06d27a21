"""`physiosynth verify`, on a tiny paper that is really run and published."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import torch
import yaml

from physiosynth import load, project
from physiosynth.models import dense_autoencoder
from physiosynth.report.results import published
from physiosynth.runner.publish import write_listing
from physiosynth.verify import findings, plan
from physiosynth.verify.jobs import Job
from physiosynth.verify.sources import Run, runs_by_result

RESULTS = Path("pipelines/toy/results")
VALUES = {
    "data": {"seconds": 60, "simulated": 2},
    "segment": {"count": 200},
    "model": {"batches_per_epoch": 3},
    "trainer": {"max_epochs": 2, "snapshot_epochs": []},
    "evaluate": {"figures": False},
}
SETTINGS = [f"{g}.{key}={value}" for g, each in VALUES.items() for key, value in each.items()]
SETTINGS = ["experiment=chen2018/binary", "recipe=tuned", *SETTINGS]
COMMANDS = [
    "physiosynth export outputs/one/result --out results/one --models '*'",
    "physiosynth run -m ${settings} seed=0,1 out=outputs/sweep",
    "physiosynth compare outputs/sweep --out results/both",
]


@pytest.fixture(scope="module")
def paper(cli, tmp_path_factory, empty_store):
    root = tmp_path_factory.mktemp("project")
    (folder := root / RESULTS.parent).mkdir(parents=True)
    one = {"defaults": {"experiment": "chen2018/binary", "recipe": "tuned"}} | VALUES
    params = {"runs": {"one": one}, "settings": " ".join(SETTINGS)}
    (folder / "params.yaml").write_text(yaml.safe_dump(params))
    (folder / "dvc.yaml").write_text(yaml.safe_dump({"stages": {"all": {"cmd": COMMANDS}}}))
    (folder / "claims.yaml").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("work"))
        shutil.copytree(empty_store, "mlruns")
        assert cli("run", "-m", *SETTINGS, "seed=0,1", "out=sweep") == 0
        assert cli("export", "sweep/0", "--out", root / RESULTS / "one", "--models", "*") == 0
        assert cli("compare", "sweep", "--out", root / RESULTS / "both") == 0
    return root


@pytest.fixture
def verify(paper, cli, tmp_path, monkeypatch, capsys):
    """Run the command in this process, on a copy of the paper. Give its status and its lines."""
    monkeypatch.chdir(shutil.copytree(paper, tmp_path / "project"))
    monkeypatch.setattr(findings, "cpu_count", lambda: 1)

    def run(*names):
        capsys.readouterr()
        return cli("verify", *names), capsys.readouterr().out

    return run


def edit(path, change):
    path.write_text(change(path.read_text()))


def raise_accuracy(text):
    metrics = json.loads(text)
    return json.dumps(metrics | {"accuracy": metrics["accuracy"] + 0.1})


def test_untouched_results_are_confirmed_and_nothing_is_written(verify):
    before = sorted(Path().rglob("*"))
    status, out = verify()
    both, one = out.splitlines()
    assert status == 0 and sorted(Path().rglob("*")) == before
    assert both.startswith("toy/both: confirmed: ran 1 of 1 rows again") and "all the same" in both
    hows = "scored the kept weights; trained and scored again; replayed the first epoch"
    assert one.startswith(f"toy/one: confirmed: {hows}") and "all the same" in one


def test_an_edited_metric_differs_even_if_its_digest_is_renewed(verify):
    edit(RESULTS / "one/metrics.json", raise_accuracy)
    said = "toy/one: differs: metrics.json has been edited since it was published\n"
    assert verify("toy/one") == (1, said)
    write_listing(RESULTS / "one")
    status, out = verify("toy/one")
    assert status == 1 and "differs: scored the kept weights: accuracy is" in out


def test_an_edited_row_of_a_sweep_differs(verify):
    table = pd.read_csv(path := RESULTS / "both/accuracy.csv")
    table.assign(raw_accuracy=table["raw_accuracy"] - 0.1).to_csv(path, index=False)
    write_listing(path.parent)
    status, out = verify("toy/both")
    assert status == 1 and "raw_accuracy is" in out


def test_changed_weights_differ(verify):
    model = load(path := RESULTS / "one/models/ecg.safetensors")
    torch.nn.init.zeros_(model.encoder[0].weight)
    model.dump(path)
    write_listing(RESULTS / "one")
    status, out = verify("toy/one")
    assert status == 1 and "differs: scored the kept weights" in out


def test_a_changed_loss_differs_though_the_kept_weights_score_the_same(verify, monkeypatch):
    loss = dense_autoencoder.reconstruction_loss
    monkeypatch.setattr(dense_autoencoder, "reconstruction_loss", lambda *x: 1.05 * loss(*x))
    status, out = verify("toy/one")
    assert status == 1 and "differs: replayed the first epoch: reconstruction is" in out


def test_settings_that_no_longer_work_differ(verify):
    edit(RESULTS.parent / "params.yaml", lambda text: text.replace("count: 200", "counts: 200"))
    status, out = verify("toy/one")
    assert status == 1 and "differs: today's code fails" in out


def test_a_result_is_checked_by_its_own_settings_where_no_pipeline_names_it(verify):
    (RESULTS.parent / "dvc.yaml").unlink()
    status, out = verify("toy")
    assert status == 0 and "both: cannot be checked: no stage" in out and "one: confirmed" in out


def test_without_the_data_nothing_is_confirmed(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(tmp_path))
    monkeypatch.setattr(findings, "cpu_count", lambda: 1)
    assert cli("verify", "chen2018/binary_paper") == 0
    out = capsys.readouterr().out
    assert out.startswith("chen2018/binary_paper: cannot be checked:") and "MIRROR" in out


def test_mistakes_get_one_line(verify, cli, capsys):
    assert cli("verify", "chen") == 2 and "choose from toy" in capsys.readouterr().err
    (RESULTS.parent / "params.yaml").write_text("runs: [")
    assert cli("verify") == 2 and "restore it from git" in capsys.readouterr().err


@pytest.mark.parametrize(("nudged", "status"), [(1.5, "cannot be checked"), (1.2001, "differs")])
def test_a_gap_is_no_difference_if_rounding_alone_makes_such_gaps(nudged, status):
    check = plan.Check("replayed", (Job("replay", Run()),), {"loss": 1.0})
    assert (
        findings._conclude([check], lambda job: {"loss": nudged if job.nudged else 1.2})[0]
        == status
    )


@pytest.mark.parametrize("paper", ["belo2017", "chen2018", "hazra2020", "zhu2019"])
def test_each_published_result_is_traced_to_its_runs(paper):
    sources = runs_by_result(project.PIPELINES / paper)
    for name, result in published(paper).items():
        assert [run.seed or 0 for run in sources[name]] == [run["seed"] for run in result.runs]
