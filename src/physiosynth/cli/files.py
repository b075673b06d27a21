"""The commands for a user's own files: inspect, convert, fit and generate."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channel, Channels, Json, Kind, Out, Rate, Seed
from physiosynth.cli.plot import check_picture, save_comparison
from physiosynth.errors import InputError
from physiosynth.logs import printable

_MINUTES = 2.0
_FILE_SUFFIXES = (".edf", ".hea", ".dat", ".csv", ".npz")
_SHORT_SCORECARD = (
    "heart_rate",
    "sdnn",
    "rmssd",
    "beat_correlation",
    "pulse_arrival_time",
    "cycle_rate",
    "beat_auc",
    "c2st_auc",
    "coverage",
    "spectral_difference_db",
    "copy_rate",
    "utility_auroc",
    "utility_share",
    "membership_auc",
)


def inspect(
    file: Path,
    rate: Rate = None,
    as_json: Json = False,
    segments: Kind = None,
) -> None:
    """List a file's channels, with rate, units, length and missing samples."""
    from physiosynth.io import describe

    found = describe(file, rate, segments=segments)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    rows = found["channels"] or [found["segments"]]
    table = [list(rows[0]), *([printable(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if "annotations" in found:
        print(f"{found['annotations']:,} annotations")


def convert(
    file: Path,
    out: Out,
    channel: Channel = None,
    rate: Rate = None,
    channels: Channels = None,
    segments: Kind = None,
    annotator: Annotated[
        str | None, Option(help="A WFDB annotation file's suffix. By default atr, ecg or qrs.")
    ] = None,
) -> None:
    """Write a recording with its annotations, or a file of segments, in another format."""
    from physiosynth.io import output_files, read_channels, refuse_overwrite, write

    outputs = output_files(out)
    content = read_channels(
        file, channels, rate, channel=channel, segments=segments, annotations=annotator or True
    )
    refuse_overwrite([file], outputs)
    write(content, out)
    print(f"Wrote {out}")


def fit(
    files: Annotated[
        list[Path], Argument(help="Recordings, files of segments, or a cohort's folder.")
    ],
    out: Annotated[Path, Option(help="The model file, such as me.safetensors.")],
    signal: Annotated[str | None, Option(help="ecg, resp, emg, eeg or ppg.")] = None,
    channel: Channel = None,
    rate: Rate = None,
    model: Annotated[str | None, Option(help="whole, gru, flow, …: see docs/your-data.md.")] = None,
    minutes: Annotated[float, Option(help="The time to take. Ctrl-C ends it sooner.")] = _MINUTES,
    seed: Seed = 0,
    segments: Kind = None,
    channels: Channels = None,
    updates: Annotated[
        int | None, Option(help="In place of --minutes, to repeat an earlier fit exactly.")
    ] = None,
    cohort: Annotated[
        bool, Option("--cohort", help="Learn from many people, so as to generate new ones.")
    ] = False,
    labels: Annotated[
        Path | None, Option(help="A cohort's table with the columns record and labels.")
    ] = None,
    picture: Annotated[
        Path | None, Option(help="Also draw real beside generated signal, in a .png file.")
    ] = None,
) -> None:
    """Learn a generator from your own recordings."""
    check_picture(picture, *files, out)
    from physiosynth.applications import fit

    options: dict[str, Any] = {"signal": signal, "channel": channel, "rate": rate, "model": model}
    if minutes != _MINUTES and updates is not None:
        raise InputError("--updates takes the place of --minutes; give one of them")
    options |= {"minutes": minutes, "updates": updates, "cohort": cohort, "labels": labels}
    try:
        fitted = fit.fit(files, seed=seed, out=out, segments=segments, channels=channels, **options)
    except KeyboardInterrupt:
        print("Stopped outside training; only a model that had finished is saved.", file=sys.stderr)
        sys.exit(130)
    print(f"Wrote {out} after {fitted.updates} updates")
    for name in _SHORT_SCORECARD:
        if (card := fitted.scorecard) is not None and name in card.readings:
            print(f"{name:24}{card.metrics[name]:7.3f}  {card.readings[name]}")
    if picture is not None:
        reading = {"channel": channel, "channels": channels, "rate": rate, "segments": segments}
        save_comparison(fitted, files, picture, **reading)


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
        Option(help="A class of segments, or a diagnosis of new people. It may be repeated."),
    ] = None,
    seed: Seed = 0,
    heart_rate: Annotated[float | None, Option(help="The mean, in beats a minute.")] = None,
    ectopic: Annotated[float | None, Option(help="The fraction of beats that are ectopic.")] = None,
    beats: Annotated[
        Path | None, Option(help="The exact beats: annotations, or a table of time and label.")
    ] = None,
) -> None:
    """Make a synthetic recording with its beats, synthetic segments, or a cohort of new people."""
    is_cohort = seconds is not None and count is not None
    if not is_cohort and (seconds is None and beats is None) == (count is None):
        raise InputError("say how much to make, with either --seconds or --count")
    if count is not None and (out.suffix.lower() in _FILE_SUFFIXES) == is_cohort:
        raise InputError(
            "new people take --count, --seconds and a folder as --out; segments take --count and a "
            "file ending in .npz or .csv; one recording takes either --seconds or --beats"
        )
    if not is_cohort:
        _check_out(out, model, beats, segments=count is not None)

    from physiosynth.io import write
    from physiosynth.io.cohort import write_cohort
    from physiosynth.io.snomed import title
    from physiosynth.models.cohort import CohortSynthesiser
    from physiosynth.models.file import load

    generator, labels = load(model), [label] if isinstance(label, str) else label
    asked = {"heart_rate": heart_rate, "ectopic": ectopic, "beats": beats}
    steering = {name: value for name, value in asked.items() if value is not None}
    if is_cohort or isinstance(generator, CohortSynthesiser):
        generator = CohortSynthesiser.require(generator, f"to make new people, {model}")
        if steering.keys() - {"heart_rate"}:
            raise InputError(
                "new people take --label and --heart-rate, and no --ectopic or --beats"
            )
        if count is not None and seconds is not None:
            written = write_cohort(generator.people(count, seconds, labels, heart_rate, seed), out)
            print(f"Wrote {written:,} {'people' if written > 1 else 'person'} to {out}")
            return
    elif steering:
        from physiosynth.models.whole import RecordingSynthesiser

        RecordingSynthesiser.require(generator, f"to have its beats steered, {model}")
    chosen = labels if isinstance(generator, CohortSynthesiser) else labels and labels[-1]
    request = {"seconds": seconds, "count": count, "label": chosen or None, "seed": seed}
    write(synthetic := generator.generate(**request, **steering), out)
    diagnoses = ", ".join(map(title, getattr(synthetic, "diagnoses", ())))
    print(f"Wrote {out}" + f", a person with {printable(diagnoses)}" * bool(diagnoses))


def _check_out(out: Path, model: Path, beats: Path | None, segments: bool) -> None:
    from physiosynth.io import has_flag, output_files, refuse_overwrite

    outputs = output_files(out, segments)
    beside = [out.with_suffix(suffix) for suffix in (".atr", ".annotations.csv")]
    refuse_overwrite([model], outputs)
    if beats and beats.exists() and any(p.exists() and p.samefile(beats) for p in outputs + beside):
        raise InputError(f"{beats} is an input; choose another output name")
    for path in outputs:
        if path.exists() and path.stat().st_size and not has_flag(path):
            raise InputError(f"{path} exists and is not synthetic; choose another --out")
