"""`physiosynth plot`, `fit --picture`, and the command's help."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pytest
from hearts import heart
from PIL import Image

import physiosynth
from physiosynth import Recording, Segments
from physiosynth.cli import app
from physiosynth.report.figures.files import files_figure

LEADS = ("I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6")


def texts(ax):
    return [each.get_text() for each in ax.texts]


def test_channels_are_stacked_at_their_own_rates_under_the_annotations_in_view():
    ecg = replace(
        heart("ann", 60), mark_times=np.array([1, 21, 23.0]), mark_labels=np.array([*"NVN"])
    )
    breath = Recording(np.sin(np.arange(600) / 7), 10.0, "RESP")
    top, bottom, whole = files_figure([("a", [ecg, breath])], start=20, seconds=5).axes
    np.testing.assert_array_equal(top.lines[0].get_ydata(), ecg.x[5000:6251])
    np.testing.assert_array_equal(bottom.lines[0].get_xdata(), np.arange(200, 251) / 10)
    assert (texts(top), whole.get_xlim()) == (["V", "N"], (0, 60))


def test_twelve_leads_lie_on_the_grid_in_millivolts_with_each_column_at_its_own_time():
    x = np.zeros((12, 1000))
    x[10, 800] = 1000  # V5 is in the second row and the last column
    (ax,) = files_figure([("a", Recording(x, 100.0, LEADS, "uV").split())]).axes
    times, values = ax.lines[texts(ax).index("V5")].get_data()
    assert (times[values.argmax()], values.max() - values.min(), ax.get_aspect()) == (8, 1, 0.4)


def test_a_day_is_drawn_from_few_points_and_loses_no_peak():
    x = np.zeros(86_400 * 50)
    x[1_234_567], x[:5000] = 7, np.nan
    (ax,) = files_figure([("a", [Recording(x, 50.0)])], seconds=86_400).axes
    points = np.vstack([path.vertices for path in ax.collections[0].get_paths()])
    assert len(points) < 10_000 and ax.get_xlabel() == "hours"
    assert points[points[:, 1].argmax()] == pytest.approx([1_234_567 / 50 / 3600, 7], abs=0.02)


def test_two_files_share_a_scale_and_segments_are_named_by_class():
    small, large = (replace(heart("ann", 5), x=size * heart("ann", 5).x) for size in (1, 3))
    small, large = replace(small, units="µV"), replace(large, units="uV")
    beats = Segments(np.eye(6), label=np.array([*"NNNVVV"]))
    one, other, overlaid = files_figure([("a", [small]), ("b", [large]), ("c", [beats])]).axes
    assert np.ptp(one.get_ylim()) == pytest.approx(np.ptp(other.get_ylim()))
    assert [each.get_text().strip() for each in overlaid.get_legend().texts] == ["N", "V"]


def test_the_commands_write_pictures(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    physiosynth.write(heart("ann", 40), "$a^$.edf")
    assert cli("plot", "$a^$.edf", "$a^$.edf", "--out=two.png", "--start=3") == 0
    assert cli("fit", "$a^$.edf", "--updates=1", "--out=m.safetensors", "--picture=fit.png") == 0
    for name, has_green in ("two.png", False), ("fit.png", True):
        pixels = np.array(Image.open(name).convert("RGB")).astype(int)
        assert (pixels[..., 1] > pixels[..., ::2].max(axis=2) + 30).any() == has_green


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--out=a.npz", "end the name with .png"),
        ("--out=a.png --start=20", "a.npz: it ends at 20 s"),
        ("--out=a.png --seconds=0", "above 0"),
        ("--out=a.png --start=nan", "0 or more"),
    ],
)
def test_a_mistake_gets_one_line_and_no_picture(
    tmp_path, monkeypatch, cli, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    physiosynth.write(heart("ann"), "a.npz")
    assert cli("plot", "a.npz", *arguments.split()) == 2
    assert message in capsys.readouterr().err and [p.name for p in tmp_path.iterdir()] == ["a.npz"]


def test_the_help_has_every_commands_whole_summary_and_an_example(cli, capsys):
    assert cli("--help") == 0
    text = " ".join(capsys.readouterr().out.split())
    for command in app.registered_commands:
        summary = command.callback.__doc__.splitlines()[0]
        assert f"{command.name} {summary} $ physiosynth {command.name}" in text


def test_the_version_is_printed_and_a_shell_can_complete_commands(cli, capsys, monkeypatch):
    assert cli("--version") == 0
    assert capsys.readouterr().out == f"physiosynth {version('physiosynth')}\n"
    words = {
        "_PHYSIOSYNTH_COMPLETE": "complete_bash",
        "COMP_WORDS": "physiosynth pl",
        "COMP_CWORD": "1",
    }
    for name, value in words.items():
        monkeypatch.setenv(name, value)
    cli()
    assert capsys.readouterr().out.split() == ["plot"]
