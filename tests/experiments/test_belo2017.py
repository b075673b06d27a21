"""The figures of Belo 2017."""

import pandas as pd
import pytest

from physiosynth.report.figures.prediction import summary_figure


@pytest.mark.parametrize("name", ["a", "emg-emg_neuropathy (stand-in)", "SUBJECT_0001_" * 4])
def test_long_names_leave_room_for_the_label_of_the_error_axis(name):
    figure = summary_figure(pd.DataFrame({"source": [1.0, 20.0]}, [name, "b"]))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert ax.yaxis.label.get_window_extent().y1 <= figure.bbox.y1
