"""All five stages in one process, as `physiosynth run` calls them."""

import hashlib
import json
import logging
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from filelock import FileLock

from physiosynth import project
from physiosynth.stages.config import Settings, for_stage, target
from physiosynth.stages.denoise import denoise
from physiosynth.stages.download import find_records, hash_files, save_records
from physiosynth.stages.publish import publish, refuse_to_overwrite
from physiosynth.stages.segment import segment

_log = logging.getLogger(__name__)


def _code_hash() -> str:
    """Changes with the code of the data stages, so that no stale output is reused."""
    packages = ("io", "datasets", "dsp", "metrics", "stages")  # segmenters use metrics.rhythm
    files = sorted(file for name in packages for file in (project.PACKAGE / name).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _shared(stage: str, inputs: object, make: Callable[[Path], None]) -> Path:
    """The stage's output for `inputs`, made once for all runs and parallel jobs."""
    key = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]
    folder = project.root() / "outputs" / "stages" / f"{stage}-{key}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        _log.info("%s%s", stage, ": already done" if folder.exists() else "")
        if not folder.exists():
            make(folder)
    return folder


def _prepare_data(settings: Settings) -> Path:
    own = for_stage(settings, "download")
    records = find_records(own)
    hashes = hash_files(records)
    inputs = [own, hashes, _code_hash()]
    folder = _shared("download", inputs, partial(save_records, own, records, hashes))
    for stage in (denoise, segment):
        own = for_stage(settings, stage.__name__)
        folder = _shared(stage.__name__, [own, folder.name], partial(stage, own, folder))
    return folder


def run(settings: Settings, out: Path) -> dict[str, float]:
    """Run every stage and return the metrics. An earlier run in `out` stays until this one ends."""
    out.mkdir(parents=True, exist_ok=True)
    refuse_to_overwrite(out, ["config.yaml", "figures", "metrics.json", "models", "training"])
    segments = _prepare_data(settings)

    # Lightning takes seconds to import, so mistakes in the data are reported first.
    from physiosynth.stages.evaluate import evaluate
    from physiosynth.stages.train import train

    target(settings, "evaluate")  # a mistake there should not wait until after training
    work = out / ".unfinished"
    try:
        _log.info("train")
        train(for_stage(settings, "train"), segments, work / "train")
    finally:
        if work.exists() and not any(work.iterdir()):
            work.rmdir()
    _log.info("evaluate")
    metrics = evaluate(for_stage(settings, "evaluate"), segments, work / "train", work / "result")
    publish(work / "result", out)
    shutil.rmtree(work)
    return metrics
