"""Names and paths reach the stages as they were typed, and Hydra's grammar keeps its meaning."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser

from physiosynth import InputError, project
from physiosynth.datasets._options import as_strings
from physiosynth.runner._quoting import quote_override, require_quoted_names
from physiosynth.runner.overrides import for_sweeping
from physiosynth.settings import read_yaml

pytestmark = pytest.mark.usefixtures("blank_figures")
NUMBER_LIKE = ["118e06", "0001", "1_000", "1e3", "100.10", "true", "nan", "inf", "+1", "0", "100"]
FILES = ["~/a.hea", "Müller.edf", "rec (1).edf", "rec[12].edf", "[ab]*.edf", "range (1).edf"]
FILES += ["O'Brien.edf", "#1 a=b & 2!.edf", "心电.edf", "rec (1, 2).edf"]


def parsed(argument):
    return OverridesParser.create().parse_override(quote_override(argument))


@pytest.mark.parametrize("name", NUMBER_LIKE + FILES)
def test_a_name_arrives_as_typed_alone_in_a_list_and_in_a_sweep(name):
    for key in "data.records", "++data.ecg.paths", "segment.unseen", "segment.exclude", "name":
        assert str(parsed(f"{key}={name}").value()) == name
    assert as_strings(parsed(f"data.paths=[a, {name} ]").value()) == ["a", name]
    assert as_strings(parsed(f"data.channel={{ecg:[{name}]}}").value()["ecg"]) == [name]
    assert as_strings(parsed(f"+data={{records:{name},rate:1e3}}").value()["records"]) == [name]
    for sweep in f"[{name}],[b]", f"{name},b", f"choice({name},b)", f"choice([{name}],[b])":
        (override,), _ = for_sweeping([quote_override(f"data.records={sweep}")])
        jobs = OverridesParser.create().parse_override(override).sweep_string_iterator()
        values = [OverridesParser.create().parse_override(f"key={job}").value() for job in jobs]
        assert [as_strings(value) for value in values] == [[name], ["b"]]


@pytest.mark.parametrize(
    "argument",
    [
        "model.learning_rate=1e-3,1_000,inf",
        "evaluate.controls=false",
        "name=null",
        "name=",
        r"name=a\,b\ c",
        "name='a, é'",
        r"""data.records=["118e06",'it\'s, ]',100]""",
        "out=runs/${now:%H,%M}/${seed}",
        "data.records=range(1e2,103)",
        "seed=shuffle(choice(1,2))",
        "seed=sort(3,1,reverse=true)",
        "experiment=glob(belo*,exclude=[a,b])",
        "+trainer.lightning={max_steps:3,a:[[1.5,2],[]]}",
        "++model.x=1e3",
        "~data.rate",
        "~data.rate=1e3",
        "data@data.ecg=mitdb",
        "--config-dir=é",
        "data.paths=[a.edf",
        "name='open",
        "seed=rnage(1,3)",
    ],
)
def test_hydras_grammar_and_mistakes_in_it_are_passed_on_unchanged(argument):
    assert quote_override(argument) == argument


@pytest.mark.parametrize("folder", ["~/é", "'~/é'"])
def test_a_tilde_in_out_is_the_home_folder(folder):
    assert parsed(f"out={folder}").value() == str(Path.home() / "é")


def test_a_sweep_runs_on_files_and_folders_with_any_name(cli, tiny_run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    shutil.move("slow.csv", "home/Müller (1).csv")
    names = ["data.paths=[~/Müller (1).csv]", "out=~/résultats", "name=1e3,é"]
    assert cli("run", "-m", *tiny_run, "trainer.max_epochs=1", *names) == 0
    jobs = pd.read_csv("home/résultats/sweep.csv")["out"]
    assert [read_yaml(Path(job, "config.yaml"))["name"] for job in jobs] == ["1e3", "é"]


@pytest.mark.parametrize("flags", [[], ["-m"]])
def test_a_config_file_with_a_misread_name_is_refused(cli, tmp_path, monkeypatch, capsys, flags):
    monkeypatch.chdir(tmp_path)
    Path("own/data").mkdir(parents=True)
    Path("own/data/mine.yaml").write_text("defaults: [nstdb]\nrecords: [em, 0010]\n")
    assert cli("run", *flags, "data=mine", "--config-dir", "own") == 2
    assert 'line 2: YAML reads 0010 as 8; put it in quotes, as "0010"' in capsys.readouterr().err


@pytest.mark.parametrize("name", ["118e06", "0001", "1_000", "100.10", "true", "no", "1:30"])
def test_a_name_that_yaml_changes_must_be_quoted(tmp_path, name):
    path = tmp_path / "own.yaml"
    path.write_text(f"rate: 1e3\nsegment: {{unseen: [100, '{name}', null]}}")
    require_quoted_names(path)
    path.write_text(f"segment: {{unseen: [100, {name}]}}")
    with pytest.raises(InputError, match=f'in quotes, as "{name}"'):
        require_quoted_names(path)


def test_the_shipped_files_quote_their_names():
    for path in project.CONF.rglob("*.yaml"):
        require_quoted_names(path)
    for path in project.CONF.parent / "params.yaml", *project.PIPELINES.glob("*/params.yaml"):
        require_quoted_names(path, yaml.safe_load)


def test_a_source_refuses_a_name_that_has_already_become_a_float():
    with pytest.raises(InputError, match="put it in quotes"):
        as_strings([100, 118e06])
