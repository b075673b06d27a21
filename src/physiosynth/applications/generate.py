"""`physiosynth.generate`: new signal from any model. A cohort's needs no torch."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from physiosynth.errors import InputError
from physiosynth.io import output_target, write
from physiosynth.io.beats import Beats
from physiosynth.io.cohort_writing import cohort_target, require_count, require_room, write_cohort
from physiosynth.models.cohort_file import open_cohort
from physiosynth.synthesis.simulator.request import Request

if TYPE_CHECKING:
    from physiosynth.models.base import Model

_FILE_SUFFIXES = (".edf", ".hea", ".dat", ".csv", ".npz")
_STEERING = ("heart_rate", "ectopic", "beats")  # which a model of one person takes too


def generate(
    model: "str | Path | Model",
    *,
    seconds: float | None = None,
    count: int | None = None,
    label: str | Sequence[str] | None = None,
    heart_rate: float | None = None,
    ectopic: float | None = None,
    beats: Beats | str | Path | None = None,
    scenario: str | Path | Mapping[str, Any] | None = None,
    rhythm: str | None = None,
    noise: str | Sequence[str] | Mapping[str, float] | None = None,
    age: float | None = None,
    sex: str | None = None,
    rate: float | None = None,
    only_labels: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Any:
    """Make a synthetic recording, synthetic segments, or new people.

    The parameters from `scenario` to `only_labels` are for a model of a cohort.

    Parameters
    ----------
    model : str, Path or Model
        A model, its file, or the name of one that comes with the package, such as "ecg12".
    seconds : float, optional
        The duration of a recording. For new people it is by default that of their training windows.
    count : int, optional
        The number of segments, or of new people.
    label : str or sequence of str, optional
        A class of segments, or diagnoses that each new person has.
    heart_rate : float, optional
        The mean rate, in beats a minute.
    ectopic : float, optional
        The fraction of beats that are premature.
    beats : Recording, array, sequence, str or Path, optional
        The exact beats: times in seconds, pairs of a time and a WFDB symbol, or a file of them.
    scenario : str, Path or mapping, optional
        A YAML file with a `person` and `episodes`, or the same as a mapping.
    rhythm : str, optional
        One rhythm for all of `seconds`, such as "flutter".
    noise : str, sequence of str or mapping, optional
        "none", or the SNR in dB of each kind, as in `{"muscle": 6}` or "muscle=6". By default each
        person has their own.
    age : float, optional
        The person's age in years.
    sex : str, optional
        "female" or "male".
    rate : float, optional
        The sampling rate in Hz.
    only_labels : bool
        Whether to add no diagnosis to those that are asked, except for the rhythm's name.
    seed : int, optional
        The same seed and request give the same signal. By default it is new at each call.
    out : str or Path, optional
        A file to write, or a folder for new people. They are then never held in memory whole.
    overwrite : bool
        Whether `out` may replace any file, and not only unchanged synthetic output.

    Returns
    -------
    Recording, Segments, list of Recording, or tuple of str
        What was made. With `out` it is only the diagnoses of a single person, if there are any.

    Examples
    --------
    >>> ecg = physiosynth.generate("ecg12", rhythm="flutter", seconds=10, noise="none")
    >>> ecg.x.shape, ecg.annotations[0].note
    ((12, 5000), '(AFL')
    """
    asked = {"heart_rate": heart_rate, "ectopic": ectopic, "beats": beats, "scenario": scenario}
    asked |= {"rhythm": rhythm, "noise": noise, "age": age, "sex": sex, "rate": rate}
    asked = {name: value for name, value in asked.items() if value is not None}
    options: dict[str, Any] = asked | ({"only_labels": True} if only_labels else {})
    cohort = (
        open_cohort(model) if isinstance(model, str | Path) else getattr(model, "people_from", None)
    )
    has_duration = seconds is not None or beats is not None or scenario is not None
    if not (cohort or has_duration or count is not None):
        raise InputError("say how much to make, with either --seconds or --count")
    if cohort and not has_duration:
        seconds = cohort.schema.window / cohort.schema.rate
    is_folder, target = count is not None and bool(cohort or has_duration), None
    if out is not None:
        # Mistakes are found before a neural model's libraries are loaded, which takes seconds.
        if count is not None and (Path(out).suffix.lower() in _FILE_SUFFIXES) == is_folder:
            raise InputError(
                "--count does not suit this --out; for new people give --count and a folder, for "
                "segments give --count and a .npz or .csv file, and for one recording give either "
                "--seconds or --beats"
            )
        inputs = [each for each in (model, beats, scenario) if isinstance(each, str | Path)]
        if is_folder:
            require_count(count)
            cohort_target(out, inputs, overwrite)
        else:
            segments = count is not None
            target = output_target(out, also_read=inputs, overwrite=overwrite, segments=segments)

    if cohort:
        request = Request.of(seconds=seconds, label=label, **options)
        if out is None:
            return cohort.generate(count, request, seed)
        people = cohort.streams(count or 1, request, seed)
        require_room(Path(out).expanduser(), (count or 1) * cohort.samples(request))
        if is_folder:
            write_cohort(people, out, overwrite=overwrite)
            return ()
        made = next(people)
    else:
        made = _from_network(model, seconds, count, label, seed, options)
    if not target:
        return made
    with target.writing(synthetic=True) as scratch:
        write(made, scratch)
    return made.head.diagnoses if cohort else ()


def _from_network(
    model: "str | Path | Model",
    seconds: float | None,
    count: int | None,
    label: str | Sequence[str] | None,
    seed: int | None,
    options: dict[str, Any],
) -> Any:
    from physiosynth.models.cohort import CohortSynthesiser
    from physiosynth.models.file import load
    from physiosynth.models.whole import RecordingSynthesiser

    generator = load(model) if isinstance(model, str | Path) else model
    name = model if isinstance(model, str | Path) else "this model"
    if others := [each for each in options if each not in _STEERING]:
        CohortSynthesiser.require(generator, f"for --{others[0].replace('_', '-')}, {name}")
    if count is not None and (seconds is not None or "beats" in options):
        CohortSynthesiser.require(generator, f"to make new people, {name}")
    labels = [label] if isinstance(label, str | int) else list(dict.fromkeys(label or ()))
    if len(labels) > 1:
        raise InputError("only new people can have several labels; give --label once")
    if options:
        RecordingSynthesiser.require(generator, f"to have its beats steered, {name}")
    chosen = labels[0] if labels else None
    return generator.generate(seconds=seconds, count=count, label=chosen, seed=seed, **options)
