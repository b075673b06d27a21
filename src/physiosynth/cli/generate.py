"""The `generate` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from physiosynth.cli.options import Overwrite, Seed
from physiosynth.errors import InputError
from physiosynth.logs import printable

_FILE_SUFFIXES = (".edf", ".hea", ".dat", ".csv", ".npz")


def generate(
    model: Annotated[Path, Argument(help="A model file from fit or a run, or ecg12 or monitor.")],
    out: Annotated[
        Path, Option(help="A file ending in .edf, .hea, .csv or .npz, or a folder for a cohort.")
    ],
    seconds: Annotated[float | None, Option(help="Of continuous signal.")] = None,
    count: Annotated[
        int | None, Option(help="Of segments or, with --seconds, of new people.")
    ] = None,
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
    overwrite: Overwrite = False,
) -> None:
    """Make a synthetic recording with its beats, synthetic segments, or a cohort of new people."""
    is_cohort = seconds is not None and count is not None
    if not is_cohort and (seconds is None and beats is None) == (count is None):
        raise InputError("say how much to make, with either --seconds or --count")
    if count is not None and (out.suffix.lower() in _FILE_SUFFIXES) == is_cohort:
        raise InputError(
            "--count does not suit this --out; for new people give --count, --seconds and a "
            "folder, for segments give --count and a .npz or .csv file, and for one recording "
            "give either --seconds or --beats"
        )

    from physiosynth.io import output_target, write
    from physiosynth.io.cohort import cohort_target, require_count, require_room, write_cohort

    # Mistakes are found before the models' libraries are loaded, which takes seconds.
    if is_cohort:
        require_count(count)
        cohort_target(out, model, overwrite)
    else:
        inputs, segments = [model, beats], count is not None
        target = output_target(out, also_read=inputs, overwrite=overwrite, segments=segments)

    from physiosynth.io.snomed import full_name
    from physiosynth.models.cohort import CohortSynthesiser
    from physiosynth.models.file import load

    generator, labels = load(model), [label] if isinstance(label, str) else label
    asked = {"heart_rate": heart_rate, "ectopic": ectopic, "beats": beats}
    steering = {name: value for name, value in asked.items() if value is not None}
    if is_cohort or isinstance(generator, CohortSynthesiser):
        generator = CohortSynthesiser.require(generator, f"to make new people, {model}")
        if steering.keys() - {"heart_rate"}:
            raise InputError(
                "--ectopic and --beats are not for new people; use --label or --heart-rate"
            )
        if count is not None and seconds is not None:
            people = generator.people(count, seconds, labels, heart_rate, seed)
            about = generator.about
            require_room(out.expanduser(), count * seconds * about.rate * len(about.channels))
            written = write_cohort(people, out, overwrite=overwrite)
            print(f"Wrote {written:,} {'people' if written > 1 else 'person'} to {out}")
            return
    elif labels and len(set(labels)) > 1:
        raise InputError("only new people can have several labels; give --label once")
    elif steering:
        from physiosynth.models.whole import RecordingSynthesiser

        RecordingSynthesiser.require(generator, f"to have its beats steered, {model}")
    chosen = labels if isinstance(generator, CohortSynthesiser) else labels and labels[-1]
    request = {"seconds": seconds, "count": count, "label": chosen or None, "seed": seed}
    synthetic = generator.generate(**request, **steering)
    with target.writing(synthetic=True) as scratch:
        write(synthetic, scratch)
    diagnoses = ", ".join(map(full_name, getattr(synthetic, "diagnoses", ())))
    print(f"Wrote {out}" + f", a person with {printable(diagnoses)}" * bool(diagnoses))
