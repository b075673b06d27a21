"""kill -9, a full disk, a server that is down and a diverging loss."""

import contextlib
import errno
import json
import multiprocessing
import os
import pkgutil
import shutil
import signal
import sys
import time
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import torch
from pytorch_lightning import Callback

import physiosynth
from physiosynth.config import composed, resolve
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.io import Segments
from physiosynth.tracking.run import start_run
from physiosynth.training.callbacks import Curves
from physiosynth.training.checkpoints import CHECKPOINT, Checkpoints
from physiosynth.training.trainer import Options, build, train_model

pytestmark = pytest.mark.usefixtures("blank_figures")


def on_call(patch, name, number, action):
    """Run `action` just before the function `name` is called for the `number`th time."""
    original, calls = pkgutil.resolve_name(name), count(1)

    def wrapped(*arguments, **keywords):
        if next(calls) == number:
            action()
        return original(*arguments, **keywords)

    patch.setattr(name, wrapped)


def exit_status_in_a_fork(command):
    """A fork has the libraries imported already, which saves a new process ten seconds."""
    process = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(command()))
    process.start()
    process.join()
    return process.exitcode


def killed_at(name, number, command):
    def child():
        on_call(pytest.MonkeyPatch(), name, number, lambda: os.kill(os.getpid(), signal.SIGKILL))
        return command()

    assert exit_status_in_a_fork(child) == -signal.SIGKILL, f"{name} was not reached"


def results(out):
    paths = [*Path(out).glob("models/*"), *Path(out).glob("training/*/losses.csv")]
    return {
        path.relative_to(out): path.read_bytes() for path in [*paths, Path(out, "metrics.json")]
    }


def test_a_run_killed_in_every_stage_ends_like_one_that_was_not(
    cli, tiny_run, stored_runs, empty_store
):
    tiny_run.append("evaluate.seconds=1")  # so that the metrics depend on generated signal too
    shutil.copytree("mlruns", "whole/mlruns")
    with contextlib.chdir("whole"):  # with a store of its own
        assert cli("run", *tiny_run, "data.paths=[../slow.csv,../fast.csv]", "out=.") == 0

    def command():
        return cli("run", *tiny_run, "out=killed")

    epoch_end = "physiosynth.training.callbacks.Curves.on_train_epoch_end"
    Path("mlruns/mlflow.db").unlink()
    killed_at("alembic.operations.batch.ApplyBatchImpl._transfer_elements_to_new_table", 3, command)
    assert not Path("mlruns/mlflow.db").exists()  # MLflow was making its database
    shutil.copy(empty_store / "mlflow.db", "mlruns")
    killed_at("physiosynth.stages.download.write_manifest", 1, command)
    killed_at("physiosynth.stages.folders.write_manifest", 1, command)
    killed_at("physiosynth.io.Segments.save", 2, command)  # segment
    killed_at("os.fsync", 2, command)  # the first subject's second checkpoint
    killed_at("physiosynth.stages.train.log_generator", 1, command)  # its curves are sent
    killed_at(epoch_end, 1 + 3, command)  # one epoch of it is left; then the second subject
    (first,) = Path("outputs/stages").glob("train-*/trained/models/*")
    written = first.stat().st_mtime_ns
    killed_at(epoch_end, 2, command)
    assert first.stat().st_mtime_ns == written
    killed_at("physiosynth.stages.evaluate.loss_figure", 1, command)
    killed_at("shutil.move", 3, command)  # publishing
    assert not Path("killed/metrics.json").exists()
    assert command() == 0

    client, runs = stored_runs()
    assert [run.info.status for run in runs] == ["FINISHED"] * 3
    assert runs[0].info.run_id == json.loads(Path("killed/manifest.json").read_text())["mlflow_run"]
    for run in runs:
        curve = client.get_metric_history(run.info.run_id, "train_loss")
        assert sorted(point.step for point in curve) == [1, 2, 3, 4]
    assert not [*Path("killed").rglob(".partial-*"), *Path("outputs").rglob(".partial-*")]
    assert results("killed") == results("whole")


def test_workers_die_with_their_parent_and_the_next_run_closes_their_runs(
    cli, tiny_run, stored_runs
):
    endless = [*tiny_run, "trainer.workers=2", "trainer.max_epochs=100000"]
    process = multiprocessing.get_context("fork").Process(target=cli, args=["run", *endless])
    process.start()
    try:
        while len([*Path().glob(f"outputs/stages/train-*/tasks/*/{CHECKPOINT}")]) < 2:
            assert process.is_alive()
            time.sleep(0.1)
        owners = [int(run.data.tags["process"].split()[1]) for run in stored_runs()[1][1:]]
        workers = [psutil.Process(pid) for pid in owners]
    finally:
        process.kill()
        process.join()
    for worker in workers:
        for _ in range(600):
            if not worker.is_running() or worker.status() == "zombie":
                break
            time.sleep(0.1)
    assert len(set(owners)) == 2
    assert cli("run", *tiny_run, "data.paths=[slow.csv]") == 0
    assert [run.info.status for run in stored_runs()[1]] == ["KILLED"] * 3 + ["FINISHED"] * 2


class Stop(Callback):
    def __init__(self, epoch):
        self.epoch = epoch

    def on_train_batch_end(self, trainer, *_):
        if trainer.current_epoch == self.epoch:
            raise InterruptedError


SMALL = "model.batches_per_epoch=3 model.batch_size=8"


def on_random_walks(overrides):
    config = resolve(composed(overrides.split()))
    x = np.random.default_rng(0).normal(size=(60, 64)).cumsum(axis=1)
    sets = {"train": Segments(x[:48], 100.0), "validation": Segments(x[48:], 100.0)}
    task = SegmentTask(name="walks", signal="ecg", origin="simulated", **sets, test=sets["train"])
    return config, task, Options.of(config, "ecg")


@pytest.mark.parametrize(
    "overrides",
    [
        # This rate stalls, so the plateau scheduler acts after the checkpoint.
        "model.hidden_size=8 model.windows_per_epoch=16 model.learning_rate=0.5",
        "recipe=tuned model.hidden_size=8 model.windows_per_epoch=8",
        f"experiment=zhu2019/gan recipe=tuned model.pretrain_epochs=10 {SMALL}",
        f"experiment=zhu2019/autoencoder recipe=tuned model.prior_components=1 {SMALL}",
        f"experiment=extra/flow model.width=8 {SMALL}",
        f"experiment=chen2018/multiclass recipe=tuned {SMALL}",
    ],
)
def test_every_kind_of_model_resumes_to_the_same_weights(overrides, tmp_path):
    config, task, options = on_random_walks(f"{overrides} trainer.max_epochs=14")

    def train(*extra, checkpoint=None):
        model, best = build(config, task), options.callbacks()
        train_model(model, options, [Checkpoints(tmp_path, 1e9, [5]), *best, *extra], checkpoint)
        return model.state_dict()

    whole = train()
    resumed = train(Stop(4), checkpoint=tmp_path / CHECKPOINT)  # epoch 4 is not run again
    torch.testing.assert_close(resumed, whole, rtol=0, atol=0)


def last_line(capsys):
    return capsys.readouterr().err.splitlines()[-1]


def test_a_full_disk_keeps_the_checkpoint_and_the_run(cli, tiny_run, stored_runs, capsys):
    def full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.MonkeyPatch.context() as patch:
        on_call(patch, "os.fsync", 3, full)
        assert cli("run", *tiny_run) == 2
    message = last_line(capsys)
    assert "the disk is full" in message
    assert physiosynth.load(message.split(" in ")[-1]).generate(seconds=1, seed=0).x.std() > 0
    assert [run.info.status for run in stored_runs()[1]] == ["FAILED"] * 2
    assert cli("run", *tiny_run) == 0
    runs = stored_runs()[1]
    assert [(run.info.status, run.data.tags.get("error")) for run in runs] == [
        ("FINISHED", None)
    ] * 3


def test_a_diverging_loss_keeps_the_last_finite_weights(cli, tiny_run, capsys, monkeypatch):
    def spoil():
        monkeypatch.setattr("physiosynth.models.gru.cross_entropy", lambda x, _: x.sum() * np.nan)

    on_call(monkeypatch, "os.fsync", 2, spoil)
    assert cli("run", *tiny_run) == 2
    message = last_line(capsys)
    assert "slow diverged in epoch 3; lower the learning rate" in message
    kept = physiosynth.load(message.split(" in ")[-1])
    assert all(weights.isfinite().all() for weights in kept.parameters())


def test_a_request_to_stop_is_no_success(cli, tiny_run, stored_runs, monkeypatch):
    on_call(monkeypatch, "os.fsync", 1, lambda: os.kill(os.getpid(), signal.SIGTERM))
    assert cli("run", *tiny_run) == 143
    assert [run.info.status for run in stored_runs()[1]] == ["KILLED"] * 2


def test_a_curve_ends_when_the_model_stops_logging_it(tiny_run):
    config, task, options = on_random_walks(
        f"experiment=zhu2019/gan recipe=tuned {SMALL} model.pretrain_epochs=1 trainer.max_epochs=2 "
        "model.reconstruction_weight=0"
    )
    with start_run("curves", "gan") as run:
        train_model(build(config, task), options, [curves := Curves("gan", run)])
    assert curves.table()["reconstruction_loss"].isna().tolist() == [False, True]


def test_a_server_that_is_down_is_named_before_any_work(cli, tiny_run, capsys, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://user:secret@127.0.0.1:9")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    assert cli("run", *tiny_run, "out=nothing") == 2
    message = last_line(capsys)
    assert "http://127.0.0.1:9 does not answer" in message and "secret" not in message
    assert not Path("outputs").exists()


def test_ddp_on_two_processes_leaves_one_run_and_one_set_of_files(
    cli, tiny_run, stored_runs, monkeypatch
):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    one = [*tiny_run, "data.paths=[slow.csv]"]
    assert exit_status_in_a_fork(lambda: cli("run", *one, "trainer=ddp", "out=ddp")) == 0
    client, (parent, child) = stored_runs()
    assert parent.data.params["trainer.lightning.devices"] == "2"
    assert (parent.info.status, child.info.status) == ("FINISHED", "FINISHED")
    assert len(client.get_metric_history(child.info.run_id, "train_loss")) == 4
    assert len(client.list_artifacts(child.info.run_id, "images")) == 2  # one, and its preview
    model, last = (
        Path("ddp/models/slow.safetensors"),
        Path("ddp/training/slow/epoch0004.safetensors"),
    )
    assert model.read_bytes() == last.read_bytes()
    assert pd.read_csv("ddp/losses.csv")["val_loss"].is_monotonic_decreasing
    assert cli("run", *one, "out=plain") == 0
    files = [{path.relative_to(out) for path in Path(out).rglob("*")} for out in ("ddp", "plain")]
    assert files[0] == files[1]


class SameWeightsEverywhere(Callback):
    def on_train_end(self, trainer, model):
        first, second = model.all_gather(torch.nn.utils.parameters_to_vector(model.parameters()))
        assert torch.equal(first, second)


def test_a_gans_two_phases_keep_ddps_processes_in_step(monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    config, task, options = on_random_walks(
        f"experiment=zhu2019/gan recipe=tuned {SMALL} model.pretrain_epochs=1 trainer.max_epochs=2 "
        "trainer=ddp trainer.lightning.strategy=ddp_fork_find_unused_parameters_true"
    )
    model = build(config, task)
    before = next(model.discriminator.parameters()).clone()
    train_model(model, options, [SameWeightsEverywhere()])
    assert not torch.equal(before, next(model.discriminator.parameters()))
