"""What is entered: arrays from any program, or a model, which then makes them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from physiosynth import project
from physiosynth.applications.generate import generate
from physiosynth.benchmark.splits import OVERRIDES, Split, settings_of
from physiosynth.errors import InputError
from physiosynth.io import Segments, error_context
from physiosynth.io.formats.arrays.files import as_strings, read_arrays
from physiosynth.io.snomed import codes_of
from physiosynth.models.cohort_file import open_cohort
from physiosynth.report.results import Result

SEED = 0
_MAX_RATIO = 100  # in amplitude, to the training data


@dataclass(frozen=True)
class Entry:
    """The file of arrays or of a model, and what its row says of it."""

    path: Path
    name: str
    train_cpu_seconds: float | None = None

    @classmethod
    def of(cls, given: Path, task: str) -> "Entry":
        """Take a file, the name of a shipped model, or a run on the task's data."""
        if given.is_dir():
            return cls._of_run(given, task)
        if not (given.is_file() or str(given) in project.shipped_models()):
            raise InputError(
                f"{given} does not exist; give an .npz file, a model or a run's folder"
            )
        return cls(project.model_file(given), given.stem)

    @classmethod
    def _of_run(cls, folder: Path, task: str) -> "Entry":
        models, wanted = sorted(folder.glob("models/*.safetensors")), settings_of(task)
        if len(models) != 1:
            raise InputError(f"{folder} is not a run with one model; of a sweep, give one job")
        try:
            result = Result.read(folder)
            config, model = result.config, result.config["model"]["_target_"]
            is_fair = all(config[key] == wanted[key] for key in ("data", "denoise", "segment"))
        except Exception as error:  # a damaged file can raise any class of error
            raise InputError(f"a file in {folder} is damaged; repeat that run") from error
        if not is_fair:
            raise InputError(
                f"{folder} was not trained on the benchmark's data; run it with "
                f"{' '.join(OVERRIDES[task])}, and keep data, denoise and segment"
            )
        place = "/".join(folder.resolve().parts[-2:])  # which tells a sweep's jobs apart
        name = f"{place}, {result.run['name'] or model.rpartition('.')[2]}"
        return cls(models[0], name, result.run.get("train_cpu_seconds"))

    def samples(self, split: Split) -> Segments:
        """Read or generate the samples."""
        with error_context(self.path):
            if self.path.suffix.lower() == ".safetensors":
                return checked(_generated(self.path, split), split)
            if self.path.suffix.lower() != ".npz":
                raise InputError("it is no .npz file; save x, label and rate with numpy.savez")
            return checked(read_arrays(self.path), split)


def _generated(path: Path, split: Split) -> dict[str, np.ndarray]:
    count = len(split.train)
    if cohort := open_cohort(path):
        if split.train.x.shape[1:] != (len(cohort.channels), cohort.schema.window):
            raise InputError(f"it does not make records of the shape {split.train.x.shape[1:]}")
        people = generate(path, count=count, seed=SEED)
        x, rate = np.array([each.x for each in people], np.float32), people[0].rate
        label, channel = [";".join(each.diagnoses) for each in people], people[0].channels
        return {
            "x": x,
            "label": np.array(label),
            "rate": np.array(rate),
            "channel": np.array(channel),
        }
    from physiosynth.models.file import load
    from physiosynth.models.segment_model import SegmentModel

    model = SegmentModel.require(load(path), "it")
    if split.train.x.shape[1:] != (model.about.length,):
        raise InputError(f"it does not make segments of the shape {split.train.x.shape[1:]}")
    made = model.generate(count=count, seed=SEED, restore=False)
    arrays = {"x": made.x, "label": made.label, "rate": made.rate}
    return {key: np.asarray(each) for key, each in arrays.items() if each is not None}


def checked(arrays: dict[str, np.ndarray], split: Split) -> Segments:
    """Require the form of the training data, and draw as many samples as that has."""
    like = split.train
    if missing := [key for key in ("x", "label") if key not in arrays]:
        raise InputError(f"it has no array {missing[0]!r}; give x and label, as in train.npz")
    x, label = arrays["x"], as_strings(arrays["label"])
    if x.dtype.kind not in "fiu":
        raise InputError(f"x is of the type {x.dtype}; give numbers")
    if x.shape[1:] != like.x.shape[1:]:
        raise InputError(f"x has the shape {x.shape}; give {like.x.shape}")
    if len(x) < len(like):
        raise InputError(
            f"it has {len(x):,} samples; every row is scored on {len(like):,}, so give as many"
        )
    if label.shape != (len(x),):
        raise InputError(f"label has the shape {label.shape}; give one text for each row of x")
    if (rate := arrays.get("rate", np.array(like.rate))).ravel().tolist() != [like.rate]:
        raise InputError(f"its rate is {str(rate)[:20]}; give samples at {like.rate:g} Hz")
    if x.ndim == 3 and "channel" in arrays:
        leads = [name.casefold() for name in as_strings(arrays["channel"]).ravel().tolist()]
        if leads != [name.casefold() for name in like.channels]:
            raise InputError(f"its leads differ; give them in the order {', '.join(like.channels)}")
    rows = np.random.default_rng(SEED).permutation(len(x))[: len(like)]
    x = x[rows]
    if not np.isfinite(x).all():
        raise InputError("x has missing or infinite values; replace those samples")
    ratio = np.abs(x, dtype=float).mean() / np.abs(like.x).mean()
    if ratio and not 1 / _MAX_RATIO < ratio < _MAX_RATIO:
        raise InputError(f"x is {ratio:.2g} times the size of the training data; give it in mV")
    label = _known_labels(label[rows], split)
    return replace(like, x=x.astype(np.float32), label=label, subject=None, synthetic=True)


def _known_labels(labels: np.ndarray, split: Split) -> np.ndarray:
    """Spell the labels as the training data does. A diagnosis may be given by its abbreviation."""
    known = {each for text in set(np.asarray(split.train.label)) for each in text.split(";")}
    is_cohort = split.train.x.ndim == 3

    def spelt(label: str) -> str:
        codes = codes_of(label) if is_cohort else []
        if (found := next((each for each in [label, *codes] if each in known), None)) or codes:
            return found or codes[0]
        examples = ", ".join(sorted(known)[:4])
        raise InputError(
            f"{label[:40]!r} is no label of the training data; use ones like {examples}"
        )

    texts, which = np.unique(labels, return_inverse=True)
    parts = (text.split(";") if is_cohort else [text] for text in texts.tolist())
    names = [[spelt(e.strip()) for e in own if e.strip() or not is_cohort] for own in parts]
    return np.array([";".join(own) for own in names])[which]
