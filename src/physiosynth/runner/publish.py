"""Move results into a user's folder, replacing earlier results and nothing else.

The rule is that of `io.Target`: without `overwrite`, a file is replaced only if we wrote it, it is
unchanged since, and it is from public data or from the same recordings. The record of that is a
listing inside the folder, so that it travels with a clone or a moved project.
"""

import hashlib
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from physiosynth.datasets.access import narrow, umask_after
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic, recover, scratch_folder
from physiosynth.report.pseudonyms import recordings_digest
from physiosynth.report.results import LISTING, SOURCES, read_listing

_MARKS = ("metrics.json", "checksum.json", "manifest.json")  # of a whole result
_TEXT = (".csv", ".json", ".yaml")
_OUR_SUFFIXES = (*_TEXT, ".npy", ".png", ".safetensors")
_REMEDY = "choose another out folder, or pass --overwrite"


def _digest(path: Path) -> str:
    if path.suffix in _TEXT:  # whose line ends git may change
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:32]
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _files(folder: Path) -> list[str]:
    """List a result's files, with those that mark it as whole last."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    return sorted(set(names) - {LISTING}, key=lambda name: (name in _MARKS, name))


def write_listing(folder: Path, recordings: str = "") -> None:
    """Record that all in `folder` is our output, and the digest of the user's `recordings`."""
    lines = [f"\t{recordings}\n"] * bool(recordings)
    lines += [f"{name}\t{_digest(folder / name)}\n" for name in _files(folder)]
    with atomic(folder / LISTING) as scratch:
        scratch.write_text("".join(lines), "utf-8")


def _earlier_files(out: Path) -> dict[Path, str]:
    """Map the earlier result's files to their digests. Older listings have only top-level names."""
    found: dict[Path, str] = {}
    for name, digest in read_listing(out).files.items():
        if not digest and (out / name).is_dir():
            inside = (out / name).rglob("*")
            found |= {path: "" for path in inside if path.suffix in _OUR_SUFFIXES}
        found[out / name] = digest
    # A link may lead to files that are kept elsewhere.
    home = out.resolve()
    return {p: d for p, d in found.items() if p.is_file() and p.resolve().is_relative_to(home)}


def edited_files(out: Path) -> list[Path]:
    """List the files of a result that have changed since it was written."""
    earlier = _earlier_files(out)
    return [path for path, digest in earlier.items() if digest and digest != _digest(path)]


def check_folder(
    out: Path, names: list[str], recordings: str | None = None, *, overwrite: bool = False
) -> None:
    """Refuse a folder in which writing `names` would lose something."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; choose another out folder")
    earlier = _earlier_files(out)
    taken = sorted({out / name for name in names} - {*earlier, *_top_level(out)})
    taken = [path for path in taken if path.exists()]
    for path in filter(Path.is_file, [*earlier, *taken]):
        if not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path} is read-only; choose another out folder, or make it writable")
    if overwrite:
        return
    if taken:
        raise InputError(f"{out} has {taken[0].relative_to(out)} of its own; {_REMEDY}")
    if edited := edited_files(out):
        raise InputError(f"{edited[0]} has been edited; {_REMEDY}")
    if earlier and recordings is not None and read_listing(out).recordings not in ("", recordings):
        raise InputError(f"{out} holds results of other recordings; {_REMEDY}")


def _top_level(out: Path) -> set[Path]:
    return {out / name.partition("/")[0] for name in read_listing(out).files}


def _replace(result: Path, out: Path) -> None:
    for path in sorted(_earlier_files(out), key=lambda path: path.name not in _MARKS):
        path.unlink()
        with suppress(OSError):  # it stops at a folder that holds more
            for folder in path.relative_to(out).parents[:-1]:
                (out / folder).rmdir()
    with atomic(out / LISTING) as scratch:
        shutil.copyfile(result / LISTING, scratch)
    for folder in filter(Path.is_dir, sorted(result.rglob("*"))):
        (out / folder.relative_to(result)).mkdir(exist_ok=True)
    for name in _files(result):
        shutil.move(result / name, out / name)


def publish(result: Path, out: Path, recordings: str = "", *, overwrite: bool = False) -> None:
    """Move results into a folder, replacing only the earlier results.

    `metrics.json` is removed first and arrives last, so a folder that has it is one whole run.
    """
    recover(out.resolve())
    check_folder(out, _files(result), recordings, overwrite=overwrite)
    for path in result.rglob("*"):
        if (old := out / path.relative_to(result)).exists() and old.is_dir() != path.is_dir():
            raise InputError(f"{old} is in the way; move or rename it")
    out.mkdir(parents=True, exist_ok=True)
    write_listing(result, recordings)
    if {path for path in out.iterdir() if path.name[0] != "."} <= _top_level(out):
        narrow(umask_after(result), out)  # as its files' names may be those of subjects
    if (out / SOURCES).exists() and not Path.cwd().is_relative_to(out.resolve()):
        # A published result is small, so a copy is renewed and then swapped in.
        with atomic(out.resolve()) as scratch:
            shutil.copytree(out, scratch, symlinks=True)
            _replace(result, scratch)
    else:
        _replace(result, out)


@contextmanager
def arriving(out: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch name for the output of a run or a stage, which then moves into `out`."""
    if out.exists():
        with scratch_folder(out / "result") as folder:
            yield folder / "result"
            result = folder / "result"
            publish(result, out, recordings_digest(result), overwrite=overwrite)
    else:
        with atomic(out) as result:
            yield result
            write_listing(result, recordings_digest(result))
