import pytest

from physiosynth import InputError
from physiosynth.stages.publish import publish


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
