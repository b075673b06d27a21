"""The figures and the controls of Belo 2017."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from physiosynth import load
from physiosynth.report.figures.prediction import summary_figure


@pytest.mark.parametrize("name", ["a", "emg-emg_neuropathy (stand-in)", "SUBJECT_0001_" * 4])
def test_long_names_leave_room_for_the_label_of_the_error_axis(name):
    figure = summary_figure(pd.DataFrame({"source": [1.0, 20.0]}, [name, "b"]))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert ax.yaxis.label.get_window_extent().y1 <= figure.bbox.y1


@pytest.mark.usefixtures("blank_figures")
def test_an_untrained_run_keeps_its_first_weights_and_has_the_controls(cli, tiny_run):
    untrained = ["model.learning_rate=1e-12", "trainer.max_epochs=1", "trainer.snapshot_epochs=[0]"]
    settings = [each for each in tiny_run if not re.match("data|evaluate.sec", each)] + untrained
    settings += [
        "evaluate.windows=null",
        "evaluate.seconds=1",
        "data.simulated=2",
        "data.seconds=60",
    ]
    assert cli("run", *settings, "out=run") == 0
    subjects = pd.read_csv("run/subjects.csv", index_col=0)
    name = subjects.index[0]
    before, after = (load(f"run/training/{name}/epoch000{n}.safetensors") for n in (0, 1))
    for key, weights in before.state_dict().items():
        assert after.state_dict()[key].numpy() == pytest.approx(weights.numpy(), abs=1e-9)
    (windows,) = Path("outputs/stages").glob(f"segment-*/{name}")
    paths = windows / "train.npz", windows / "test.npz"
    train, test = (after.quantiser.encode(np.load(path)["x"]) for path in paths)
    error = test.var() + (test.mean() - train.mean()) ** 2
    assert subjects.constant_source_error[name] == pytest.approx(error)
    assert (subjects.flat_heart_rate_error == 1).all()
    assert (subjects.flat_beat_correlation == 0).all()
    assert (subjects.train_beat_correlation > subjects.others_beat_correlation).all()
    assert (subjects.others_beat_correlation > 0.3).all()
