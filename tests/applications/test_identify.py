"""identify, and the experiment that measures it."""

import json

import numpy as np
import pandas as pd
import pytest
from hearts import ANN, BOB, changed, evaluated, heart, without

import physiosynth
from physiosynth import InputError
from physiosynth.metrics.biometrics import equal_error_rate, identification

pytestmark = pytest.mark.usefixtures("in_trained_folder")


def test_the_identify_experiment_counts_its_queries(tmp_path):
    metrics = evaluated("identify", tmp_path, "evaluate.queries=3")
    queries = pd.read_csv(tmp_path / "queries.csv")
    assert metrics["accuracy"] == metrics["unchanged_when_rescaled"] == 1
    assert metrics["known_named"] == metrics["strangers_turned_away"] == 1
    assert len(queries) == metrics["queries"] == 6
    assert queries["start"].min() >= 39.9


@pytest.mark.parametrize(("name", "model"), [("ann", ANN), ("bob", BOB)])
def test_identify_ignores_rate_gain_offset_gaps_and_a_flat_stretch(name, model):
    query = without(heart(name, rate=360), (3, 5))
    query.x[::50], query.x[-1500:] = np.nan, 3.0
    found = physiosynth.identify(query, [ANN, BOB])
    moved = physiosynth.identify(1000 * query.x - 77, [BOB, ANN], rate=360)
    assert found.best == moved.best == model
    assert moved.scores == pytest.approx(found.scores, abs=0.01)
    assert found.margin == pytest.approx(abs(found.scores[ANN] - found.scores[BOB]))


def test_identify_names_the_model_as_it_was_typed_and_finds_its_channel(cli, capsys):
    assert cli("identify", "gap.hea", BOB, f"./{ANN}", "--json") == 0
    assert json.loads(capsys.readouterr().out)["best"] == f"./{ANN}"


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"signal": "ppg"}, "are for ecg and ppg"),
        ({"rate": 100.0}, "62.5 and 100 Hz"),
        ({"preprocessing": {}}, "denoise differently"),
        ({"preprocessing": {"denoise": {"_target_": "numpy.roll"}}}, "from elsewhere"),
    ],
)
def test_identify_refuses_models_that_do_not_compare(about, message):
    with pytest.raises(InputError, match=message):
        physiosynth.identify(heart("ann"), [ANN, changed(**about)])


def test_equal_error_rates_match_hand_worked_values():
    assert equal_error_rate(np.array([1, 3, 4, 5]), np.array([-2, -1, 0, 2])) == 0.25
    scores = identification(np.array([[0, 1, 9], [1, 0, 9], [0, 9, 1.0]]), np.arange(3))
    assert scores["accuracy"] == pytest.approx(2 / 3)
    assert scores["eer_unenrolled"] == 0.5 > scores["eer"]
