"""Inside a project, the command reads that project's conf/ and pipelines/."""

import shutil
from pathlib import Path

import pytest

from physiosynth import project


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    for name in ".dvc", "deep":
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "deep")


def test_an_edit_to_the_projects_conf_reaches_run_list_and_configure(cli, tmp_path, capsys):
    conf = shutil.copytree(project.CONF, tmp_path / "conf")
    gru = conf / "model" / "gru.yaml"
    gru.write_text(gru.read_text("utf-8").replace("levels: 64", "levels: 37"), "utf-8")
    shutil.copy(conf / "data" / "demo.yaml", conf / "data" / "mine.yaml")
    Path("params.yaml").write_text("runs: {a: {defaults: {data: mine}}}")
    assert cli("list") == cli("run", "--cfg", "job") == 0
    printed = capsys.readouterr().out
    assert "  mine " in printed and "levels: 37" in printed
    assert cli("stage", "configure", "params.yaml", "settings") == 0
    assert "levels: 37" in Path("settings/a/train.yaml").read_text()


def test_another_tools_conf_is_left_alone(tmp_path):
    (tmp_path / "conf").mkdir()
    (tmp_path / "conf" / "config.yaml").write_text("learning_rate: 0.1")
    assert project.conf() == project.CONF


def test_configure_warns_when_the_projects_source_is_not_what_runs(cli, tmp_path, caplog):
    source = shutil.copytree(project.PACKAGE, tmp_path / "src" / "physiosynth")
    Path("params.yaml").write_text("runs: {a: {defaults: {}}}")
    assert cli("stage", "configure", "params.yaml", "settings") == 0
    assert "differs" not in caplog.text
    (source / "errors.py").write_text("")
    assert cli("stage", "configure", "params.yaml", "settings") == 0
    assert "differs from this project's src/" in caplog.text


@pytest.mark.parametrize("lost", ["mitdb_records", "mitdb_records/accuracy.csv", "."])
def test_the_report_shows_a_missing_result_as_missing(cli, tmp_path, lost):
    paper = tmp_path / "pipelines" / "chen2018"
    shutil.copytree(project.PIPELINES / "chen2018", paper, ignore=shutil.ignore_patterns("outputs"))
    path = paper / "results" / lost
    (shutil.rmtree if path.is_dir() else Path.unlink)(path)
    assert cli("report") == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"results/{'fantasia' if lost == '.' else 'mitdb'}_records is missing" in page
    assert ("a sine of random phase" in page) == (lost != ".")


def test_configure_refuses_a_record_name_that_yaml_would_change(cli, capsys):
    Path("params.yaml").write_text("runs: {a: {defaults: {data: ahadb}, data: {records: [0010]}}}")
    assert cli("stage", "configure", "params.yaml", "settings") == 2
    assert 'put it in quotes, as "0010"' in capsys.readouterr().err
