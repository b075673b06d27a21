"""The `generate` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Overwrite, Seed
from physiosynth.logs import printable

_RHYTHMS = (
    "sinus, afib, flutter, svt, bigeminy, trigeminy, vt, vf, mobitz1, mobitz2, complete_block, "
    "paced or pause."
)
_NOISE = "none, or KIND=DB for wander, motion, muscle or mains at that SNR. May be repeated."


def _people(text: str) -> object:
    return Option(help=text, rich_help_panel="New people")


def generate(
    model: Annotated[
        Path,
        Argument(help="A model file, or ecg12, monitor, belo2017, zhu2019, hazra2020 or flow."),
    ],
    out: Annotated[
        Path, Option(help="A file ending in .edf, .hea, .csv or .npz, or a folder for a cohort.")
    ],
    seconds: Annotated[float | None, Option(help="Of continuous signal.")] = None,
    count: Annotated[int | None, Option(help="Of segments, or of new people.")] = None,
    label: Annotated[
        list[str] | None,
        Option(help="A class of segments, or a diagnosis of new people, who may have several."),
    ] = None,
    seed: Seed = 0,
    heart_rate: Annotated[float | None, Option(help="The mean, in beats a minute.")] = None,
    ectopic: Annotated[float | None, Option(help="The fraction of beats that are ectopic.")] = None,
    beats: Annotated[
        Path | None, Option(help="The exact beats: annotations, or a table of time and label.")
    ] = None,
    scenario: Annotated[Path | None, _people("A YAML file with a person and episodes.")] = None,
    rhythm: Annotated[str | None, _people(_RHYTHMS)] = None,
    noise: Annotated[list[str] | None, _people(_NOISE)] = None,
    age: Annotated[float | None, _people("In years.")] = None,
    sex: Annotated[str | None, _people("female or male.")] = None,
    rate: Annotated[float | None, _people("The sampling rate, in Hz.")] = None,
    only_labels: Annotated[
        bool,
        Option("--only-labels", help="Add no other diagnosis.", rich_help_panel="New people"),
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Make a synthetic recording with its beats, synthetic segments, or a cohort of new people."""
    options: dict[str, Any] = dict(locals(), noise=noise or None)

    from physiosynth.applications.generate import generate
    from physiosynth.io.snomed import full_name

    diagnoses = ", ".join(map(full_name, generate(**options)))
    if count and out.expanduser().is_dir():
        print(f"Wrote {count:,} {'people' if count > 1 else 'person'} to {out}")
    else:
        print(f"Wrote {out}" + f", a person with {printable(diagnoses)}" * bool(diagnoses))
