"""`physiosynth benchmark`, mostly on small made-up splits in place of the real ones."""

import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import physiosynth
from physiosynth import InputError, Segments, project
from physiosynth.benchmark import splits
from physiosynth.benchmark.protocol import measure
from physiosynth.benchmark.samples import Entry, checked
from physiosynth.benchmark.splits import Split
from physiosynth.report import leaderboard
from physiosynth.settings import read_yaml

PAGE = (project.CONF.parent / "docs" / "benchmark.md").read_text("utf-8")
LISTED = read_yaml(project.PIPELINES / "benchmark" / "rows.yaml")["rows"].values()


def beats(count, seed):
    """Narrow N and wide V bumps, with smooth noise."""
    rng = np.random.default_rng(seed)
    label = rng.choice(["N", "V"], count)
    x = np.exp(-(((np.arange(32) - 12) / np.where(label == "N", 1.5, 5)[:, None]) ** 2))
    x += 0.02 * rng.normal(size=x.shape).cumsum(axis=1)
    return Segments(x.astype(np.float32), 128.0, label, np.full(count, str(seed)))


SPLIT = Split("beats", beats(90, 0), beats(20, 1), beats(60, 2), beats(60, 3))
ARRAYS = {"x": SPLIT.train.x, "label": SPLIT.train.label, "rate": np.array(128)}


@pytest.fixture
def benchmark(cli, capsys, tmp_path, monkeypatch):
    """Run the command on `SPLIT`, and return what it prints."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(splits, "split_of", lambda task: SPLIT)

    def run(*arguments, status=0):
        assert cli("benchmark", "beats", *arguments) == status
        return capsys.readouterr()[status != 0]

    return run


def test_the_pages_script_is_ranked_in_the_table_the_csv_and_the_report(benchmark, cli):
    benchmark("--export", "data")
    with np.load("data/validation.npz") as exported:
        assert sorted(exported) == ["label", "rate", "x"] and len(exported["x"]) == 20
    assert sorted(path.name for path in Path("data").iterdir()) == ["train.npz", "validation.npz"]
    Path("script.py").write_text(re.search(r"(?s)`gaussian.py`:\n\n```python\n(.*?)```", PAGE)[1])
    runpy.run_path("script.py")
    rows = json.loads(benchmark("gaussian.npz", "--json", "--name", "=<b>mine"))
    (own,) = [row for row in rows if row["yours"]]
    assert len(rows) == len(leaderboard.published_rows("beats")) + 1
    assert own["auc"] < 0.7 and own["v_f1"] > 0.9 and not own["copy"]
    assert own["rank"] == rows.index(own) + 1
    (path,) = Path("outputs/benchmark/beats").iterdir()
    table = pd.read_csv(path)
    assert table["name"][table["yours"]].tolist() == ["'=<b>mine"]
    assert table["auc"].tolist() == [row["auc"] for row in rows]

    path.with_name("edited.csv").write_text(path.read_text().replace(",", ";"))
    assert cli("report") == 0
    (shown,) = re.findall(r'<tr class="yours">.*', Path("report.html").read_text("utf-8"))
    assert "=&lt;b&gt;mine" in shown and f"<td>{own['rank']}</td>" in shown
    path.write_text(path.read_text() + "My remark")
    assert "--overwrite" in benchmark("gaussian.npz", "--name", "=<b>mine", status=2)


@pytest.mark.parametrize("source", [SPLIT.train, Segments.join([SPLIT.test, SPLIT.unseen])])
def test_a_disguised_copy_of_any_real_data_is_marked_and_has_no_rank(benchmark, source):
    noise = np.random.default_rng(0).normal(0, 0.002, source.x.shape)
    np.savez("copy.npz", x=1.01 * source.x + noise, label=source.label, rate=128)
    lines = benchmark("copy.npz").splitlines()
    (own,) = [line for line in lines if line.endswith("<- yours")]
    assert own.split()[:2] == ["copy", "copy"] and "they have no rank" in lines[-2]
    assert not any(line.split()[0].isdigit() for line in lines[lines.index(own) :])


def test_copied_people_are_marked_and_new_ones_are_not():
    people = physiosynth.generate("ecg12", count=74, seconds=4, rate=125, seed=0)
    x, label = np.array([each.x for each in people]), [";".join(e.diagnoses) for e in people]
    everyone = Segments(x, 125.0, np.array(label), channel=people[0].channels, units="mV")
    *parts, new = map(everyone.take, np.split(np.arange(74), [24, 26, 50]))
    split, noise = Split("ecg12", *parts), np.random.default_rng(0).normal(0, 0.002, new.x.shape)
    assert not measure(new, split)["copy"]
    assert measure(replace(parts[2], x=parts[2].x + noise), split)["copy_rate"] == 1
    assert measure(replace(parts[0], x=np.roll(parts[0].x, 40, -1) + noise), split)["copy"]
    named = {"x": new.x, "label": np.full(24, "AFIB; SB"), "channel": np.array(new.channels)}
    assert set(checked(named, split).label) == {"164889003;426177001"}
    with pytest.raises(InputError, match="in the order I, II, III"):
        checked(named | {"channel": named["channel"][::-1]}, split)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": ARRAYS["x"][:50]}, "it has 50 samples; every row is scored on 90"),
        ({"x": ARRAYS["x"].T}, r"shape \(32, 90\)"),
        ({"x": 1000 * ARRAYS["x"]}, "give it in mV"),
        ({"x": np.where(ARRAYS["x"] > 1, np.nan, ARRAYS["x"])}, "missing or infinite"),
        ({"label": np.zeros(90)}, "'0' is no label of the training data; use ones like N, V"),
        ({"label": np.eye(90)}, "one text for each row"),
        ({"label": np.full(90, "N", object)}, "pickled"),
        ({"rate": 360}, "at 128 Hz"),
    ],
)
def test_samples_of_another_form_are_refused(benchmark, change, message):
    np.savez("bad.npz", **ARRAYS | change)
    assert re.search(f"bad.npz: .*{message}", benchmark("bad.npz", status=2))
    assert not list(Path().rglob("*.csv"))


def test_more_samples_give_no_advantage():
    many = beats(900, 4)
    order = many.label.argsort()
    drawn = checked({"x": many.x[order], "label": many.label[order]}, SPLIT)
    assert len(drawn) == 90 and set(drawn.label) == {"N", "V"}


def test_the_stronger_judge_ranks_the_published_rows_and_copies_come_last():
    for task in leaderboard.COLUMNS:
        table = pd.read_csv(leaderboard.published_path(task))
        assert set(table["name"]) <= {each["name"] for each in LISTED if each["task"] == task}
        assert set(table["benchmark"]) == {leaderboard.version_of(task)}
        assert table["network_auc"].notna().all() and not table["dirty"].any()
        assert table["auc"].equals(table[["network_auc", "c2st_auc"]].max(axis=1))
        assert table["auc"][:-1].is_monotonic_increasing and not table["copy"][:-1].any()
        assert table["name"].iloc[-1].startswith("The training") and table["copy"].iloc[-1]


def test_every_kept_model_among_the_rows_learnt_from_its_tasks_split():
    sources = {project.PIPELINES / "benchmark" / e["from"]: e["task"] for e in LISTED}
    kept = [source for source in sources if any(source.glob("models/*"))]
    assert kept and all(Entry.of(source, sources[source]) for source in kept)
    shipped = read_yaml(project.PIPELINES / "cohorts" / "results" / "ecg12" / "config.yaml")
    for key in "data", "denoise", "segment":
        assert shipped[key].items() <= splits.settings_of("ecg12")[key].items()


def test_the_real_beats_have_the_pinned_digest_and_share_no_patient_with_the_unseen(
    real_data, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(real_data / "physionet"))
    split = splits.split_of.__wrapped__("beats")
    assert [len(part) for part in split.parts] == [34_184, 4_850, 9_692, 47_546]
    assert not set(split.train.subject) & set(split.unseen.subject)
    assert replace(split, test=split.test.take(slice(1, None))).digest != split.digest
