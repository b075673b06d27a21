"""The published results, the verdicts and tables made from them, and the report."""

import json
import re
import runpy
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
import yaml

from physiosynth import project, provenance
from physiosynth.config import composed, resolve
from physiosynth.report._settings import flattened
from physiosynth.report.claims import judge, judged
from physiosynth.report.results import Result, data_name, published
from physiosynth.report.scored_runs import scored_runs

ROOT = project.CONF.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAPERS = ["belo2017", "chen2018", "hazra2020", "zhu2019"]
OLD_RUN = ROOT / "tests" / "released" / "format1" / "run"
rebuilt = runpy.run_path(str(ROOT / "docs" / "tables.py"))["rebuilt"]


@pytest.fixture
def copy(tmp_path):
    """The results, free to be changed."""
    for name in "pipelines", "benchmarks":
        ignored = shutil.ignore_patterns("outputs", "recordings", "*.png", "*.npy", "*.safetensors")
        shutil.copytree(ROOT / name, tmp_path / name, ignore=ignored)
    return tmp_path


def claims_of(paper, root):
    return judge(root / paper / "claims.yaml", published(paper, root)).claims


def change(path, **values):
    content = json.loads(path.read_text("utf-8"))
    (content[0] if isinstance(content, list) else content).update(values)
    path.write_text(json.dumps(content))


def test_the_docs_tables_agree_with_the_results():
    for page, text in rebuilt().items():
        assert page.read_text("utf-8") == text, f"{page.name}: run `python docs/tables.py`"


def test_a_changed_result_changes_the_verdict_and_the_docs(copy):
    def verdict():
        claims = claims_of("belo2017", copy / "pipelines")
        return next(each for each in claims if "and high" in each.entry.claim).verdict

    metrics, page = copy / "pipelines/belo2017/results/ecg/metrics.json", ROOT / "docs/belo2017.md"
    change(metrics, source_error=1, same_type_error=4)
    assert verdict() == "met by a control too"
    assert rebuilt(copy)[page] != page.read_text("utf-8")
    change(metrics, source_error=3)
    assert verdict() == "not reproduced here"


def test_the_tables_of_a_model_for_each_patient_are_joined_under_their_names(tmp_path):
    for name, value in {"a-1-scorecard": 1, "b-scorecard": 2, "b-classes": 3}.items():
        (tmp_path / f"{name}.csv").write_text(f"source,score\nsynthetic,{value}\n")
    joined = Result(tmp_path, [], True).tables("scorecard")
    assert joined.set_index("model").score.to_dict() == {"a-1": 1, "b": 2}


@pytest.mark.parametrize(
    ("paper", "search", "run"),
    [("belo2017", "ecg", "ecg"), ("belo2017", "resp", "resp_large_1")]
    + [("zhu2019", "rates", "tenfold_cnn")]
    + [("hazra2020", name, f"paper_{name}") for name in ("ppg", "eeg", "emg")]
    + [("hazra2020", "patients", "patients_ecg")]
    + [("hazra2020", name, name) for name in ("patients_ppg", "patients_emg")],
)
def test_a_run_has_the_learning_rate_that_its_search_found_best(paper, search, run):
    table = published(paper)[f"search_{search}"].table("metrics")
    best = table.loc[table.filter(regex="best_val_(loss|correlation)").squeeze().idxmin()]
    settings = yaml.safe_load((project.PIPELINES / paper / "params.yaml").read_bytes())["runs"][run]
    config = composed([f"{key}={value}" for key, value in settings["defaults"].items()])
    model = resolve(config)["model"] | settings["model"]
    rates = best.filter(like="learning_rate")
    assert len(rates) and all(
        model[key.removeprefix("model.")] == rates[key] for key in rates.index
    )


@pytest.mark.parametrize("flaw", [{"profile": "demo"}, {"origins": ["real", "simulated"]}])
def test_a_demo_or_simulated_result_gives_no_verdict(copy, flaw):
    change(copy / "pipelines/belo2017/results/matrix/runs.json", **flaw)
    claims = claims_of("belo2017", copy / "pipelines")
    (claim,) = [each for each in claims if "other types" in each.entry.claim]
    assert (claim.verdict, claim.readings) == ("not tested", ())
    assert "results/matrix is from a demo" in claim.reason


@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_has_its_results_and_each_names_its_run(paper):
    assert all(
        claim.results or claim.entry.ours is None for claim in claims_of(paper, project.PIPELINES)
    )
    folders = {path.name for path in (project.PIPELINES / paper / "results").iterdir()}
    assert folders == set(published(paper))
    for result in published(paper).values():
        for run in result.runs:
            assert re.fullmatch("[0-9a-f]{32}", run["mlflow_run"])
            assert run["profile"] == "cpu" and run["hardware"] and not run["dirty"]


def test_every_cited_commit_is_in_the_history():
    if (history := provenance.history()) is None:
        pytest.skip("an archive or a shallow clone does not hold the history")
    lost = {
        (f"{path.parts[-4]}/{path.parent.name}", run["commit"][:7])
        for path in project.PIPELINES.glob("*/results/*/runs.json")
        for run in json.loads(path.read_bytes())
        if run["commit"] not in history
    }
    assert not lost


def test_joining_zhus_published_seeds_gives_the_published_tables(tmp_path):
    results, out = project.PIPELINES / "zhu2019" / "results", tmp_path / "joined"
    join = runpy.run_path(str(project.PIPELINES / "join_seeds.py"))["join"]
    join([results / f"paper_seed{seed}" for seed in range(3)], out)
    for table in "metrics.csv", "curves.csv", "lengths.csv", "scorecard.csv":
        assert (out / table).read_text() == (results / "paper_seeds" / table).read_text()


def test_the_table_of_runs_has_each_control_once_and_no_run_on_other_beats():
    results = [each for paper in [*PAPERS, "extra"] for each in published(paper).values()]
    entries = scored_runs(results)
    names = [entry.name for entry in entries]
    assert {"Flow", "Mixture", "SynSigGAN", "BiLSTM-CNN", "LSTM-VAE"} <= set(names)
    assert names[0] == "other real" and names.count("flat line") == 1
    assert len({entry.result.run["test_sha256"] for entry in entries}) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_the_report_stands_alone_and_keeps_a_users_run_apart(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in "mine", "broken", OLD_RUN.relative_to(ROOT):
        shutil.copytree(OLD_RUN, name)
    config = yaml.safe_load(Path("mine/config.yaml").read_text())
    Path("mine/config.yaml").write_text(yaml.safe_dump(config | {"name": "<script>{{ 6 * 7 }}"}))
    Path("broken/metrics.json").write_text('{"source_error": ')
    assert cli("report") == 0
    assert f"with 1 run of yours, is {tmp_path / 'report.html'}" in capsys.readouterr().out
    page = Path("report.html").read_text("utf-8")
    tags = Tags(page).found
    addresses = [each[key] for _, each in tags for key in ("src", "href") if key in each]
    assert all(each.startswith(("data:", "#", "http://127.0.0.1:5000/#/")) for each in addresses)
    assert "script" not in dict(tags) and "&lt;script&gt;{{ 6 * 7 }}" in page
    claims, rest = page.split('<h2 id="section1">', 1)
    assert claims.count("<img ") >= 6 and "latent codes of the eight classes" in claims
    assert claims.count('<td><b class="verdict') == sum(len(p.claims) for p in judged().values())
    run = json.loads(Path("mine/manifest.json").read_text())["mlflow_run"]
    assert run not in claims and run in rest and "demo: no evidence about a paper" in rest


def test_the_report_and_export_replace_nothing_of_the_users(cli, tmp_path, capsys):
    (notes := tmp_path / "metrics.json").write_text("mine")
    assert cli("report", tmp_path, "--out", notes) == 2
    assert cli("export", OLD_RUN, "--out", tmp_path) == 2
    assert notes.read_text() == "mine"
    config = shutil.copytree(OLD_RUN, tmp_path / "run") / "config.yaml"
    config.write_text(config.read_text().replace("sine.csv", "/home/private/sine.csv"))
    assert cli("export", tmp_path / "run", "--out", tmp_path / "small") == 0
    assert (
        yaml.safe_load((tmp_path / "small/config.yaml").read_text())["data"]["paths"] == "withheld"
    )
    names = {path.name for path in (tmp_path / "small").glob("[!.]*")}
    assert names == {"config.yaml", "metrics.json", "runs.json", "subjects.csv"}


def test_data_with_a_source_for_each_signal_is_named_after_its_databases():
    config = resolve(composed(["experiment=belo2017/matrix", "profile=cpu"]))
    assert data_name(config["data"]) == "fantasia + emgdb"
    assert flattened(config)["experiment"] == "belo2017/matrix"
