"""Move results into a user's folder, replacing earlier results and nothing else."""

import shutil
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic, remove

_LISTING = ".physiosynth-run"


def _earlier_files(out: Path) -> list[Path]:
    """What an earlier run left in `out`. Anything else there is the user's."""
    listing = out / _LISTING
    names = listing.read_text("utf-8").splitlines() if listing.exists() else []
    return [path for path in out.iterdir() if path.name in names]


def refuse_to_overwrite(out: Path, names: list[str]) -> None:
    taken = [name for name in names if (out / name).exists()]
    if foreign := sorted(set(taken) - {path.name for path in _earlier_files(out)}):
        raise InputError(f"{out} has {', '.join(foreign)} of its own; choose another out folder")


def _list(names: list[str], out: Path) -> None:
    with atomic(out / _LISTING) as scratch:
        scratch.write_text("\n".join(names), "utf-8")


def publish(result: Path, out: Path) -> None:
    """`metrics.json` goes first and comes last, so a folder that has it is one whole run."""
    out.mkdir(parents=True, exist_ok=True)
    names = sorted((path.name for path in result.iterdir()), key=lambda n: (n == "metrics.json", n))
    refuse_to_overwrite(out, names)
    for path in sorted(_earlier_files(out), key=lambda path: path.name != "metrics.json"):
        remove(path)
    _list(names, out)
    for name in names:
        shutil.move(result / name, out / name)
