"""Move results into a user's folder, replacing earlier results and nothing else."""

import shutil
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic, recover, remove
from physiosynth.report.results import LISTING, SOURCES, written_files


def _earlier_files(out: Path) -> list[Path]:
    written = written_files(out)
    return [path for path in out.iterdir() if path in written]


def refuse_to_overwrite(out: Path, names: list[str]) -> None:
    """Refuse names that are taken by files which no earlier run wrote."""
    taken = [name for name in names if (out / name).exists()]
    if foreign := sorted(set(taken) - {path.name for path in _earlier_files(out)}):
        raise InputError(f"{out} has {', '.join(foreign)} of its own; choose another out folder")


def _move(result: Path, names: list[str], out: Path) -> None:
    with atomic(out / LISTING) as scratch:
        scratch.write_text("".join(f"{name}\n" for name in names), "utf-8")
    for name in names:
        shutil.move(result / name, out / name)


def publish(result: Path, out: Path) -> None:
    """Move results into a folder, replacing only the earlier results.

    `metrics.json` is removed first and arrives last, so a folder that has it is one whole run.
    """
    recover(out.resolve())
    out.mkdir(parents=True, exist_ok=True)
    names = sorted((path.name for path in result.iterdir()), key=lambda n: (n == "metrics.json", n))
    refuse_to_overwrite(out, names)
    earlier = sorted(_earlier_files(out), key=lambda path: path.name != "metrics.json")
    if (out / SOURCES).exists() and not Path.cwd().is_relative_to(out.resolve()):
        # A published result is small, so a copy is renewed and then swapped in.
        with atomic(out.resolve()) as scratch:
            stale = {path.name for path in earlier}
            shutil.copytree(out, scratch, True, lambda at, _: stale if Path(at) == out else ())
            _move(result, names, scratch)
        return
    for path in earlier:
        remove(path)
    _move(result, names, out)
