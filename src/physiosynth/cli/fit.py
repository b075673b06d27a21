"""`physiosynth fit`: learn a generator from a user's own files."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from physiosynth.cli.options import Channel, Channels, Kind, Overwrite, Rate, Seed
from physiosynth.cli.plot import check_picture, save_comparison
from physiosynth.errors import InputError

_MINUTES = 2.0
_SHORT_SCORECARD = (
    "heart_rate",
    "sdnn",
    "rmssd",
    "beat_correlation",
    "pulse_arrival_time",
    "cycle_rate",
    "beat_auc",
    "c2st_auc",
    "network_auc",
    "coverage",
    "spectral_difference_db",
    "copy_rate",
    "utility_auroc",
    "utility_share",
    "membership_auc",
)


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
    person: Annotated[
        str | None,
        Option(help="The table's column that tells whose record it is; folder; or none."),
    ] = None,
    epsilon: Annotated[
        float | None, Option(help="A cohort's privacy budget for each person; 4 by default.")
    ] = None,
    public: Annotated[
        bool, Option("--public", help="The cohort's records are public, so give no guarantee.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Learn a generator from your own recordings."""
    if picture is not None and picture.resolve() == out.resolve():
        raise InputError(f"--out and --picture are both {out}; give each its own name")
    check_picture(picture, files, labels, overwrite=overwrite)
    from physiosynth.applications import fit

    options: dict[str, Any] = {"signal": signal, "channel": channel, "rate": rate, "model": model}
    if minutes != _MINUTES and updates is not None:
        raise InputError("--updates takes the place of --minutes; give one of them")
    options |= {"minutes": minutes, "updates": updates, "cohort": cohort, "labels": labels}
    options |= {"person": person, "overwrite": overwrite, "epsilon": epsilon, "public": public}
    try:
        fitted = fit.fit(files, seed=seed, out=out, segments=segments, channels=channels, **options)
    except KeyboardInterrupt:
        print("Stopped. A model was saved only if its training had already ended.", file=sys.stderr)
        sys.exit(130)
    print(f"Wrote {out} after {fitted.updates} updates")
    if (about := fitted.about).epsilon:
        print(
            f"It is differentially private for each person, with epsilon {about.epsilon:g} and "
            f"delta {about.delta:g}. Another fit of these people would spend as much again."
        )
    for name in _SHORT_SCORECARD:
        if (card := fitted.scorecard) is not None and name in card.readings:
            print(f"{name:24}{card.metrics[name]:7.3f}  {card.readings[name]}")
    if picture is not None:
        reading = {"channel": channel, "channels": channels, "rate": rate, "segments": segments}
        save_comparison(fitted, files, picture, overwrite, **reading)
