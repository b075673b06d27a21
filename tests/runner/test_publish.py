import multiprocessing
import os
import shutil
from itertools import count
from pathlib import Path

import pytest

from physiosynth import InputError
from physiosynth.runner.publish import publish


def results(folder, *names):
    folder.mkdir()
    for name in names:
        (folder / name).write_text(folder.name)
    return folder


def test_new_results_replace_all_earlier_ones_and_spare_the_users_files(tmp_path):
    out = results(tmp_path / "mine", "notes.csv")
    publish(results(tmp_path / "first", "a.csv", "b.csv"), out)
    publish(results(tmp_path / "second", "a.csv"), out)
    with pytest.raises(InputError, match=r"notes\.csv of its own"):
        publish(results(tmp_path / "third", "a.csv", "notes.csv"), out)
    left = {path.name: path.read_text() for path in out.glob("*.csv")}
    assert left == {"a.csv": "second", "notes.csv": "mine"}


@pytest.mark.parametrize("failing_call", range(3))
def test_an_interrupted_export_leaves_the_published_result_whole(
    tmp_path, monkeypatch, failing_call
):
    out, names = results(tmp_path / "published", "notes.md"), ["a.csv", "metrics.json", "runs.json"]
    publish(results(tmp_path / "first", *names), out)
    before, move, calls = (
        {path.name: path.read_text() for path in out.iterdir()},
        shutil.move,
        count(),
    )

    def interrupted_move(*paths):
        if next(calls) == failing_call:
            raise KeyboardInterrupt
        move(*paths)

    monkeypatch.setattr(shutil, "move", interrupted_move)
    with pytest.raises(KeyboardInterrupt):
        publish(results(tmp_path / "second", *names), out)
    assert {path.name: path.read_text() for path in out.iterdir()} == before
    publish(results(tmp_path / "third", "runs.json"), out)
    left = {path.name: path.read_text() for path in out.glob("[!.]*")}
    assert left == {"runs.json": "third", "notes.md": "published"}


def test_an_export_that_was_killed_between_its_renames_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("physiosynth.io.atomic._exchange", lambda *_: False)  # as on Windows
    out = results(tmp_path / "published", "notes.md")
    publish(results(tmp_path / "first", "runs.json"), out)

    def killed():
        rename = Path.replace
        Path.replace = lambda old, new: (rename(old, new), old == out and os._exit(9))[0]
        publish(results(tmp_path / "second", "runs.json"), out)

    (process := multiprocessing.get_context("fork").Process(target=killed)).start()
    process.join()
    assert process.exitcode == 9 and not out.exists()
    publish(results(tmp_path / "third", "runs.json"), out)
    assert {path.read_text() for path in out.glob("[!.]*")} == {"published", "third"}
