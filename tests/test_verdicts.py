"""The scheme that judges the papers' claims, and the claims that it is given."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from physiosynth import InputError, project
from physiosynth.report.claims import judge, judged
from physiosynth.report.results import Result, published
from physiosynth.report.verdicts import RELATIONS, VERDICTS, Reading, Target, lead, verdict

PAPERS = judged()
TESTED = [claim for paper in PAPERS.values() for claim in paper.claims if claim.readings]
each_tested_claim = pytest.mark.parametrize("claim", TESTED, ids=lambda claim: claim.entry.claim)


def reading(ours, spread=None, real=None, control=0.1):
    return Reading("", ours, spread, real, {"poor": 0.0, "best": control})


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ([], ("not tested", "")),
        ([reading(0.9)], ("reproduced", "")),
        ([reading(0.8999)], ("not reproduced here", "")),
        ([reading(0.95, control=0.9)], ("met by a control too", "")),
        ([reading(0.5, control=0.95)], ("not reproduced here", "")),
        ([reading(0.95), reading(0.95, control=1)], ("met by a control too", "")),
        ([reading(0.95, spread=0.06, control=1)], ("inconclusive", "within the seeds' spread")),
        ([reading(0.85, spread=0.06)], ("inconclusive", "within the seeds' spread")),
        ([reading(0.85, spread=0.04)], ("not reproduced here", "")),
        ([reading(0.95), reading(0.5)], ("inconclusive", "readings disagree")),
        ([reading(0.5, real=0.8)], ("inconclusive", "real signal misses too")),
        ([reading(0.5, real=0.95)], ("not reproduced here", "")),
        ([reading(0.95, real=0.8)], ("reproduced", "")),
    ],
)
def test_the_first_line_of_the_scheme_that_fits_gives_the_verdict(readings, expected):
    assert verdict(Target("at least", 0.9), readings, seeds=1) == expected


@pytest.mark.parametrize(("ours", "decided"), [(1, "reproduced"), (-1, "not reproduced here")])
def test_an_ordering_needs_three_seeds_whichever_way_it_goes(ours, decided):
    target, readings = Target("above", 0, ordering=True), [reading(ours, control=-2)]
    assert verdict(target, readings, seeds=2) == ("inconclusive", "fewer than three seeds")
    assert verdict(target, readings, seeds=3) == (decided, "")


figures = st.floats(-2, 2)
any_reading = st.builds(reading, figures, st.none() | st.floats(0, 1), st.none() | figures, figures)


@given(st.sampled_from(list(RELATIONS)), figures, st.lists(any_reading, min_size=1, max_size=3))
def test_no_reading_is_preferred_and_another_never_turns_a_miss_into_a_pass(relation, value, all_):
    target = Target(relation, value)
    assert verdict(target, all_, 3) == verdict(target, all_[::-1], 3)
    if verdict(target, all_, 3)[0] == "reproduced":
        assert {verdict(target, [each], 3)[0] for each in all_} == {"reproduced"}


def test_a_lead_is_the_weakest_over_rivals_and_measures_and_a_clear_loss_comes_first():
    own = pd.Series({"rmse": 1.0, "rmse_std": 0.3, "prd": 10.0})
    rivals = pd.DataFrame({"rmse": [2.0, 4.0], "rmse_std": [0.4, 0.0], "prd": [40.0, 50.0]})
    assert lead(own, rivals, ["rmse", "prd"]) == pytest.approx((0.5, 0.25))
    assert lead(own, rivals, ["prd"], highest=True) == pytest.approx((-0.8, 0))
    rivals.loc[0, ["rmse", "prd"]] = 0.8, 9.0  # a loss within the spread, and a smaller, clear one
    assert lead(own, rivals, ["rmse", "prd"]) == pytest.approx((-1 / 9, 0))


def with_ours(claim, figure_of):
    readings = tuple(replace(each, ours=figure_of(each)) for each in claim.readings)
    return replace(claim, readings=readings)


@each_tested_claim
def test_a_controls_figures_are_never_reproduced(claim):
    for name in claim.entry.controls:
        assert with_ours(claim, lambda each, name=name: each.controls[name]).verdict != "reproduced"


@each_tested_claim
def test_the_papers_own_figure_is_never_a_miss(claim):
    figure, relation = claim.target.value, claim.target.relation
    if relation in ("above", "below"):  # the paper says only on which side its figure lies
        figure = math.nextafter(figure, math.inf if relation == "above" else -math.inf)
    assert with_ours(claim, lambda _: figure).verdict != "not reproduced here"


def test_the_papers_own_table_of_nine_models_is_not_a_miss(tmp_path):
    printed = {  # Hazra's Table 4: MAE, RMSE, PRD and Fréchet distance
        "BiGridLSTM-CNN": (0.36, 0.25, 66.21, 0.79),
        "BiLSTM-CNN": (0.5, 0.51, 68.83, 0.89),
        "BiLSTM-GRU": (0.59, 0.57, 74.46, 0.95),
        "LSTM-AE": (0.77, 0.79, 148.67, 0.99),
    }
    table = pd.DataFrame(printed, ["mae", "rmse", "prd", "frechet"]).T.rename_axis("name")
    table.add_suffix("_nearest").join(table.add_suffix("_random")).to_csv(tmp_path / "metrics.csv")
    results = published("hazra2020")
    results["table4"] = replace(results["table4"], folder=tmp_path)
    claims = judge(project.PIPELINES / "hazra2020" / "claims.yaml", results).claims
    (claim,) = [each for each in claims if each.entry.source == "Table 4"]
    assert [each.ours for each in claim.readings] == pytest.approx([1 - 66.21 / 68.83] * 2)
    assert claim.verdict in ("reproduced", "met by a control too")


def test_untrained_models_in_place_of_belos_reproduce_nothing():
    results = published("belo2017")
    untrained = {n.removeprefix("untrained_"): r for n, r in results.items() if "untrained" in n}
    claims = judge(project.PIPELINES / "belo2017" / "claims.yaml", results | untrained).claims
    assert "reproduced" in {claim.verdict for claim in PAPERS["belo2017"].claims}
    assert "reproduced" not in {claim.verdict for claim in claims}


@each_tested_claim
def test_every_claim_about_a_network_has_an_untrained_one_as_a_control(claim):
    assert claim.conditions
    if "denoisers" not in claim.entry.claim:
        assert "untrained" in claim.entry.controls
        assert any(result.folder.name.startswith("untrained") for result in claim.results)


def test_a_failed_model_scores_zero_and_its_controls_stay(tmp_path):
    for name, value in ("a", 0.9), ("b", 0.7):
        (tmp_path / f"{name}-scorecard.csv").write_text(f"source,r\nsynthetic,{value}\nmean,0.5\n")
        (tmp_path / f"{name}-classes.csv").write_text(
            f"held_out,accepted_generated,accepted_held_out\n{10 * value},1,0.5\n"
        )
    result = Result(tmp_path, [], True)
    assert result.scores().r.to_dict() == pytest.approx({"synthetic": 0.8, "mean": 0.5})
    assert result.scores(["a"]).r.to_dict() == pytest.approx({"synthetic": 0.35, "mean": 0.5})
    assert result.accepted(["a"]).to_dict() == pytest.approx({"generated": 7 / 16, "held_out": 0.5})


@pytest.fixture
def toy(tmp_path):
    """Judge one claim on a result with a score of 0.95."""
    (folder := tmp_path / "toy" / "results" / "run").mkdir(parents=True)
    (folder / "metrics.json").write_text(json.dumps({"score": 0.95, "updates": 9}))
    entry = {"claim": "It scores", "source": "Table 1", "target": {"above": 0.9}}
    entry |= {"ours": "run.score", "controls": {"constant": 0.5}}

    def claim(seeds=(0,), origin="real", **keys):
        runs = [{"profile": "cpu", "origins": [origin], "seed": seed} for seed in seeds]
        (folder / "runs.json").write_text(json.dumps(runs))
        text = yaml.safe_dump({"title": "Toy", "claims": [entry | keys]})
        (tmp_path / "toy" / "claims.yaml").write_text(text)
        return judged(tmp_path)["toy"].claims[0]

    return claim


def test_the_conditions_come_from_the_claim_and_from_its_runs(toy):
    assert toy(seeds=(0, 1, 2)).conditions == ("as in the paper",)
    assert toy(seeds=(0, 0)).conditions == ("one seed",)
    lesser = toy(seeds=(0, 1), origin="stand-in", conditions=["smaller"])
    assert (lesser.verdict, lesser.conditions) == ("reproduced", ("smaller", "stand-in data"))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"tested": "run.updates >= 10", "untested": "it is too short"}, "it is too short"),
        ({"controls": {"untrained": "gone.score"}}, "results/gone is missing"),
    ],
)
def test_a_claim_without_its_runs_is_not_tested_and_says_why(toy, keys, reason):
    claim = toy(**keys)
    assert claim.verdict == "not tested" and reason in claim.reason


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"controls": {}}, "needs `target`, `ours` and `controls`"),
        ({"holds": "run.score > 0.9"}, "claims.0.holds"),
        ({"target": {"about": 0.9}}, "claims.0.target"),
        ({"ours": "run.misspelt"}, "does not fit the results"),
        ({"ours": math.nan}, "finite"),
    ],
)
def test_a_faulty_claim_is_refused_with_its_cause(toy, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        toy(**keys)


def test_the_report_prints_a_row_for_each_claim_as_json(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli("report", "--json") == 0
    rows = json.loads(capsys.readouterr().out)
    assert len(rows) == sum(len(paper.claims) for paper in PAPERS.values())
    assert not list(tmp_path.glob("*.html"))
    keys = {"paper", "claim", "verdict", "target", "ours", "spread", "real", "control"}
    assert all({*keys, "conditions"} <= row.keys() and row["verdict"] in VERDICTS for row in rows)
    (row,) = [row for row in rows if row["paper"] == "zhu2019" and row["target"] == 0.728]
    lengths = pd.read_csv(project.PIPELINES / "zhu2019/results/paper_seeds/lengths.csv")
    distance = lengths.set_index(["source", "length"]).frechet_nearest
    assert (row["ours"], row["real"]) == (distance["BiLSTM-CNN", 250], distance["other real", 250])
    assert row["control"] <= distance["flat line", 250]
