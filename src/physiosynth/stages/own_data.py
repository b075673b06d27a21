"""From a user's files to one task, through the pipeline's own denoiser and segmenter."""

import logging
from dataclasses import replace

import numpy as np

from physiosynth.dsp.artefacts import find_artefacts
from physiosynth.dsp.windows import cut, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.stages.config import Settings, target
from physiosynth.stages.denoise import clean
from physiosynth.stages.folders import Subject, Task

_log = logging.getLogger(__name__)
_FEWEST_SEGMENTS = 20
_MOST_UNLIKE = 20  # beyond this, the smaller signal would get about three levels


def _boundaries(count: float, segment: Settings) -> np.ndarray:
    """Where training ends and where validation ends, among `count` things."""
    return count * segment["train_share"] * np.array([1 - segment["validation_share"], 1])


def without_artefacts(name: str, recording: Recording, rules: Settings) -> Recording:
    """Blank flat and oversized blocks, and tell how much is left out."""
    x, rate = recording.x, recording.rate
    bad = find_artefacts(x, max(2, round(rules["block_seconds"] * rate)), rules["artefact_limit"])
    missing, spoilt = np.isnan(x).sum() / rate, bad.sum() / rate
    _log.info(
        f"{name}: {recording.seconds:,.1f} s at {rate:g} Hz; left out {missing:,.1f} s missing and "
        f"{spoilt:,.1f} s flat or with artefacts ({(missing + spoilt) / recording.seconds:.1%})"
    )
    if (usable := recording.seconds - missing - spoilt) < rules["least_seconds"]:
        raise InputError(
            f"{name} is too short, with {usable:.1f} usable seconds; "
            f"give at least {rules['least_seconds']}"
        )
    return replace(recording, x=np.where(bad, np.nan, x))


def join_recordings(recordings: list[Recording], config: Settings) -> Recording:
    """Denoise, then line up all training parts, all validation parts and all test parts.

    A gap stands between the parts, so every file is in every set and no window spans two.
    """
    units = {recording.units.casefold(): recording.units for recording in recordings}
    units.pop("", None)
    if len(units) > 1:
        raise InputError(
            f"the files have different units, {[*units.values()]}; convert them to one"
        )
    rate = min(config["denoise"]["rate"], *(recording.rate for recording in recordings))
    _log.info(f"The model works at {rate:g} Hz.")
    parts, spreads = [], []
    for recording in recordings:
        x = clean(recording, config["denoise"] | {"rate": rate}).x
        spreads.append(np.nanstd(x))
        known = np.flatnonzero(np.isfinite(x))
        parts.append(np.split(x, known[_boundaries(len(known), config["segment"]).astype(int)]))
    if max(spreads) > _MOST_UNLIKE * min(spreads):
        raise InputError(
            f"the files differ over {_MOST_UNLIKE}-fold in amplitude; check their units"
        )
    gap = np.full(1, np.nan, np.float32)
    pieces = [piece for same in zip(*parts, strict=True) for part in same for piece in (part, gap)]
    return Recording(np.concatenate(pieces), rate, recordings[0].channel, "".join(units.values()))


def continuous_task(recording: Recording, config: Settings) -> Task:
    (task,) = target(config, "segment")([Subject("the data", config["signal"], "real", recording)])
    return task


def as_windows(task: Task, seconds: float) -> Task:
    """The continuous `task` for a segment generator: windows that do not overlap."""
    sets = {}
    for name in ("train", "test"):
        whole = task.sets[f"whole_{name}"]
        assert whole.rate is not None
        length = round(seconds * whole.rate)
        starts = window_starts(whole.x[0], length, length)
        if len(starts) < (_FEWEST_SEGMENTS if name == "train" else 1):
            raise InputError(f"the data is too short for windows of {seconds} s; use --model gru")
        sets[name] = Segments(cut(whole.x[0], starts, length), whole.rate)
    held = max(6, len(sets["train"]) // 10)
    sets["validation"] = sets["train"].take(slice(-held, None))
    return replace(task, sets=sets | {"train": sets["train"].take(slice(-held))})


def segments_task(files: list[Segments], config: Settings, signal: str) -> Task:
    """Pool the files, drop segments with gaps, and split the rest at random."""
    if len(kinds := {(each.length, each.rate, each.label is not None) for each in files}) > 1:
        raise InputError(f"the files differ in (length, rate, labels), {kinds}; make them alike")
    labels = [each.label for each in files if each.label is not None]
    x, label = (
        np.concatenate([each.x for each in files]),
        np.concatenate(labels) if labels else None,
    )
    whole = np.flatnonzero(np.isfinite(x).all(axis=1))
    _log.info(f"{len(x):,} segments; left out {len(x) - len(whole):,} with missing samples")
    if len(whole) < _FEWEST_SEGMENTS:
        raise InputError(
            f"{len(whole)} whole segments are too few; give {_FEWEST_SEGMENTS} or more"
        )
    if not np.ptp(x[whole], axis=1).any():
        raise InputError("every segment is flat; check the file")
    rows = np.random.default_rng(config["segment"]["seed"]).permutation(whole)
    if label is not None:  # one of each class goes first, so that a rare class is trained on
        first = np.unique(label[rows], return_index=True)[1]
        rows = np.concatenate([rows[first], np.delete(rows, first)])
    train_end, validation_end = _boundaries(len(rows), config["segment"]).astype(int)
    parts = np.split(rows, [min(train_end, validation_end - 6), validation_end])
    pooled = Segments(x, files[0].rate, label)
    sets = dict(zip(("train", "validation", "test"), map(pooled.take, parts), strict=True))
    return Task("the data", signal, "real", "", "", sets)
