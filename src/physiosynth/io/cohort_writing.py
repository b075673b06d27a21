"""Write a synthetic cohort: a WFDB record for each person, their labels, and a data sheet."""

import csv
import re
import shutil
from collections.abc import Iterable
from itertools import chain
from numbers import Integral
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.data_sheet import SHEET, data_sheet
from physiosynth.io.dataframes import escaped
from physiosynth.io.formats.output import Output
from physiosynth.io.formats.wfdb.writer import write_wfdb
from physiosynth.io.recording import MEASUREMENTS, Recording
from physiosynth.io.stream import Stream
from physiosynth.io.target import FolderTarget

TABLE = "labels.csv"
_WRITTEN = rf"synthetic_\d+\.(hea|dat|atr|wave)|{re.escape(TABLE)}|{re.escape(SHEET)}"
_MAX_PEOPLE = 1_000_000  # in one generated cohort


def require_count(count: object) -> None:
    """Refuse a number of new people that is none, or more than a folder should hold."""
    if not isinstance(count, Integral) or not 1 <= int(count) <= _MAX_PEOPLE:
        raise InputError(f"the count is {count}; ask for one person or more, up to {_MAX_PEOPLE:,}")


def require_room(folder: Path, samples: float) -> None:
    """Refuse a cohort whose samples, at two bytes each, would not fit on the disk."""
    place = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if 2 * samples > (free := shutil.disk_usage(place).free):
        raise InputError(
            f"the cohort needs {2 * samples / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free; "
            "ask for fewer people or seconds"
        )


def cohort_target(folder: str | Path, inputs: object, overwrite: bool) -> FolderTarget:
    """Check that a cohort may be written to a folder."""
    return FolderTarget(folder, _WRITTEN, also_read=inputs, overwrite=overwrite)


def write_cohort(
    recordings: Iterable[Recording | Stream], folder: str | Path, *, overwrite: bool = False
) -> int:
    """Write synthetic people as WFDB records, one at a time, and list them in labels.csv.

    Its columns are `record`, `labels`, `age`, `sex`, `heart_rate`, `pr`, `qrs`, `qt` and `axis`.
    DATASHEET.md states the privacy guarantee, if all people come from one model that has one.

    Parameters
    ----------
    recordings : iterable of Recording
        What a cohort model generates.
    folder : str or Path
        A new or empty folder, or one with an earlier synthetic cohort that is unchanged since. The
        two are swapped when the new one is whole.
    overwrite : bool
        Whether to replace a synthetic cohort that was edited. A folder with any other file is
        never replaced.

    Returns
    -------
    int
        The number of records.
    """
    remaining = iter(recordings)
    if (first := next(remaining, None)) is None:
        raise InputError("there is no recording to write; give one person or more")
    with (
        cohort_target(folder, first, overwrite).writing() as scratch,
        (scratch / TABLE).open("w", encoding="utf-8", newline="") as file,
    ):
        table = csv.DictWriter(file, ["record", "labels", "age", "sex", *MEASUREMENTS])
        table.writeheader()
        sources = set()
        for number, each in enumerate(chain([first], remaining), 1):
            head, content = (each.head, each) if isinstance(each, Stream) else (each, each.split())
            if not head.synthetic:
                raise InputError("a recording is not synthetic; write it with write()")
            sources.add(head.source)
            # The folder lands whole, so a record needs no scratch place of its own.
            write_wfdb(output := Output.of(content, scratch / f"synthetic_{number:05}.hea"))
            _, age, sex, measurements = output.person
            numbers = {
                n: f"{v:g}" for n, v in {"age": age, **measurements}.items() if v is not None
            }
            labels = escaped(";".join(head.diagnoses))
            table.writerow({"record": output.path.stem, "labels": labels, "sex": sex, **numbers})
        # Two models' budgets may add up, and a single ε would then be untrue.
        privacy = only.privacy if len(sources) == 1 and (only := sources.pop()) else None
        (scratch / SHEET).write_text(data_sheet(number, privacy), "utf-8")
    return number
