"""All five stages in one process, as `physiosynth run` calls them."""

import json
import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from physiosynth.datasets.access import umask_after
from physiosynth.io.atomic import remove
from physiosynth.report.pseudonyms import recordings_digest
from physiosynth.runner.publish import arriving, check_folder
from physiosynth.settings import STAGE_KEYS, Settings, for_stage
from physiosynth.stages.denoise import denoise
from physiosynth.stages.download import find_records, hash_files, save_records, umask_of
from physiosynth.stages.folders import link_tree, read_manifest
from physiosynth.stages.segment import segment
from physiosynth.stages.workspace import (
    code_hash,
    fingerprint,
    folder_for,
    locked,
    plugin_hash,
    private,
)

_log = logging.getLogger(__name__)
_ALWAYS_WRITTEN = ["config.yaml", "figures", "losses.csv", "metrics.json", "models", "training"]


def _cached(stage: str, folder: Path, make: Callable[[Path], object]) -> Path:
    """Return `folder`, which is built only once for all runs and parallel jobs."""
    with locked(folder):
        _log.info("%s%s", stage, ": already done" if folder.exists() else "")
        if not folder.exists():
            make(folder)
    return folder


def prepare_data(settings: Settings, cache: Path | None = None) -> Path:
    """Run the three data stages, or find them in the cache. Return the segment stage's folder.

    The cache is the project's workspace, unless another folder is given.
    """

    def place(kind: str, *inputs: object) -> Path:
        folder = folder_for(kind, *inputs)
        return cache / folder.name if cache else folder

    own = for_stage(settings, "download")
    records = find_records(own)
    hashes = hash_files(records)
    code = code_hash("io", "datasets", "dsp", "stages", "settings.py")
    folder = place("download", own, hashes, umask_of(records), code)
    _cached("download", folder, partial(save_records, own, records, hashes))
    for stage in (denoise, segment):
        name = stage.__name__
        own = for_stage(settings, name)
        with private(umask_after(folder)):
            folder = _cached(name, place(name, own, folder.name), partial(stage, own, folder))
    return folder


def _holds(out: Path, settings: Settings, segments: Path) -> bool:
    """Whether `out` is a finished run of these settings and plug-ins on these files."""
    if not (out / "metrics.json").exists():
        return False
    found = read_manifest(out)
    config = {key: settings[key] for keys in STAGE_KEYS.values() for key in keys}
    now = config, read_manifest(segments)["hashes"], plugin_hash(config)
    return (found["config"], found["hashes"], found.get("plugin_sha256", "")) == now


def run(
    settings: Settings,
    out: Path,
    *,
    tags: Mapping[str, str] | None = None,
    again: bool = True,
    overwrite: bool = False,
) -> dict[str, float]:
    """Run every stage, resuming a call that was interrupted, and return the metrics.

    An earlier run in `out` stays until this one ends. If it had the same settings and files, it is
    repeated only with `again`.
    """
    from physiosynth.runner.preflight import check_settings
    from physiosynth.stages.evaluate import evaluate
    from physiosynth.stages.train import paper_of, train
    from physiosynth.tracking.store import open_experiment

    if again:
        check_folder(out, _ALWAYS_WRITTEN, overwrite=overwrite)
    check_settings(settings)
    open_experiment(paper_of(settings))  # a server that is down should not wait for a download
    segments = prepare_data(settings)
    if again or not _holds(out, settings, segments):
        recordings, mask = recordings_digest(segments), umask_after(segments)
        check_folder(out, _ALWAYS_WRITTEN, recordings, overwrite=overwrite)
        training, evaluation = for_stage(settings, "train"), for_stage(settings, "evaluate")
        with private(mask), locked(folder_for("run", training, segments.name, code_hash())) as work:
            trained = _cached(
                "train", work / "train", partial(train, training, segments, tags=tags)
            )
            result = work / f"result-{fingerprint(evaluation)}"
            _cached("evaluate", result, partial(evaluate, evaluation, segments, trained, tags=tags))
            turn = locked(folder_for("out", str(out.resolve())))  # two runs may end together
            with turn, arriving(out, overwrite=overwrite) as scratch:
                link_tree(result, scratch)
            remove(work)
    return json.loads((out / "metrics.json").read_text())
