import multiprocessing
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from physiosynth.io import atomic as module
from physiosynth.io.atomic import atomic, remove

EXCHANGE = module._exchange


def write_folder(path, text):
    with atomic(path) as scratch:
        scratch.mkdir()
        (scratch / "file").write_text(text)


def before_rename(patch, number, action):
    """Run `action` just before the `number`th rename."""
    rename, calls = Path.replace, []

    def counted(source, target):
        calls.append(source)
        if len(calls) == number:
            action()
        return rename(source, target)

    patch.setattr(Path, "replace", counted)


def killed_before_rename(number, path):
    def child():
        before_rename(pytest.MonkeyPatch(), number, lambda: os.kill(os.getpid(), signal.SIGKILL))
        write_folder(path, "new")

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A folder on a system that cannot exchange two names in one step."""
    monkeypatch.setattr(module, "_exchange", lambda *_: False)
    write_folder(tmp_path / "out", "old")
    return tmp_path / "out"


def only_text(folder):
    """The text in `folder`, which must have nothing beside it."""
    assert list(folder.parent.iterdir()) == [folder]
    return (folder / "file").read_text()


def test_a_write_does_not_list_the_parent_folder(folder, monkeypatch):
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(str(path)) or scandir(path))
    write_folder(folder, "new")
    assert listed and str(folder.parent) not in listed
    assert only_text(folder) == "new"


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_an_exception_between_the_renames_puts_the_old_folder_back(folder, monkeypatch, error):
    def fail():
        assert not folder.exists()
        raise error

    before_rename(monkeypatch, 2, fail)
    with pytest.raises(error):
        write_folder(folder, "new")
    assert only_text(folder) == "old"


@pytest.mark.parametrize(("rename", "survivor"), [(1, "old"), (2, "old"), (3, "new")])
def test_after_a_kill_the_next_writer_leaves_a_whole_folder_and_no_litter(folder, rename, survivor):
    killed_before_rename(rename, folder)
    assert folder.exists() == (rename != 2)
    with pytest.raises(ZeroDivisionError), atomic(folder):
        raise ZeroDivisionError
    assert only_text(folder) == survivor


def test_a_removed_folder_does_not_come_back_from_a_killed_writer(folder):
    killed_before_rename(3, folder)
    remove(folder)
    with pytest.raises(ZeroDivisionError), atomic(folder):
        raise ZeroDivisionError
    assert not list(folder.parent.iterdir())


def test_a_hidden_folder_of_another_user_is_not_written_into(folder, monkeypatch):
    monkeypatch.setattr(os, "getuid", lambda: folder.parent.stat().st_uid + 1)
    killed_before_rename(2, folder)
    with pytest.raises(ZeroDivisionError), atomic(folder) as scratch:
        assert scratch.parent.parent == folder.parent
        raise ZeroDivisionError
    assert only_text(folder) == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such call")
def test_a_folder_is_exchanged_without_a_moment_in_which_it_is_missing(folder, monkeypatch):
    monkeypatch.setattr(module, "_exchange", EXCHANGE)
    before_rename(monkeypatch, 2, pytest.fail)
    write_folder(folder, "new")
    assert only_text(folder) == "new"


def test_two_writers_leave_each_other_alone_and_the_later_to_finish_wins(folder):
    with ExitStack() as earlier:
        (scratch := earlier.enter_context(atomic(folder))).mkdir()
        (scratch / "file").write_text("earlier")
        write_folder(folder, "later")
        assert (folder / "file").read_text() == "later"
    assert only_text(folder) == "earlier"


def test_racing_writers_never_leave_a_mixed_file(tmp_path):
    def write(letter):
        with atomic(tmp_path / "file") as scratch:
            scratch.write_text(letter * 1000)
        with suppress(FileNotFoundError):
            return (tmp_path / "file").read_text()

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(write, "ab" * 100)) <= {None, "a" * 1000, "b" * 1000}
    assert write("c") == "c" * 1000
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
