"""Stage 2: resample each recording, and filter each unbroken stretch of it."""

from pathlib import Path

from physiosynth.datasets.subject import denoised
from physiosynth.io.atomic import atomic
from physiosynth.settings import Settings, for_signal, signals_of
from physiosynth.stages import folders


def denoise(settings: Settings, raw: Path, out: Path) -> None:
    """Run the denoise stage."""
    manifest, entries = folders.next_manifest(raw, settings), []
    with atomic(out) as scratch:
        for signal in signals_of(manifest["config"]):
            group = for_signal(settings, signal)["denoise"]
            subjects = denoised(folders.SavedSubjects(raw, signal), group)
            entries += folders.write_subjects(scratch, subjects)
        folders.link_tree(raw / folders.SIDE_DATA, scratch / folders.SIDE_DATA)
        folders.write_manifest(scratch, manifest | {"subjects": entries})
