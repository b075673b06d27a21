"""Write a copy of a recording in which filled intervals are annotated and all else is unchanged."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth.io.channels import Channel
from physiosynth.io.checks import error_context
from physiosynth.io.formats import WRITERS, open_file
from physiosynth.io.formats.base import SYNTHETIC
from physiosynth.io.formats.edf.reader import Edf
from physiosynth.io.formats.edf.writer import patch_edf
from physiosynth.io.formats.output import Output, OutputChannel
from physiosynth.io.reading import annotate_synthetic, with_file_annotations
from physiosynth.io.recording import SYNTHETIC_EDGES, Recording
from physiosynth.io.writing import output_files

_log = logging.getLogger(__name__)


def without_fill(recording: Recording) -> Recording:
    """Treat the samples that `repair` filled in as missing, and drop the beats that it annotated.

    A recording that is synthetic as a whole is returned as it is.
    """
    is_made_up = SYNTHETIC in recording.mark_notes or SYNTHETIC_EDGES[0] in recording.mark_labels
    if recording.synthetic or not is_made_up:
        return recording
    rows = [np.where(OutputChannel.of(p).recorded(), p.x, np.nan) for p in recording.split()]
    kept = (
        a for a in recording.annotations if a.note != SYNTHETIC and a.label not in SYNTHETIC_EDGES
    )
    return replace(recording, x=np.reshape(rows, recording.x.shape)).with_annotations(kept)


def write_repaired(
    original: Recording, repaired: Recording, source: Path | None, out: Path
) -> None:
    """Write a repaired channel together with the other channels of its file.

    `original` is the channel as it was read from `source`, and `repaired` has been through
    `annotate_synthetic`. Channels of another rate or length, and all others for `.npz`, are left
    out with a warning.
    """
    first = output_files(out)[0]
    suffix = first.suffix.lower()
    if repaired.synthetic:
        others = [each for each in repaired.annotations if each.label not in SYNTHETIC_EDGES]
        whole = np.array([[0, repaired.seconds]])
        repaired = annotate_synthetic(repaired.with_annotations(others), whole)
    parts = [repaired]
    if source is not None:
        with error_context(source):
            file = open_file(source)
            file.given_rate = original.rate
            channels = file.channels()
            position = _position(channels, original)
            if isinstance(file, Edf) and file.continuous and suffix == source.suffix.lower():
                return patch_edf(file.path, position, original, OutputChannel.of(repaired), out)
            file.preload(channels)
            parts, left_out = [], []
            for index, channel in enumerate(channels):
                one = repaired if index == position else channel.load()
                alike = one.rate in (0, repaired.rate) and len(one.x) == len(repaired.x)
                if index == position:
                    parts.append(repaired)
                elif alike and suffix != ".npz":
                    one = replace(one, rate=repaired.rate, synthetic=repaired.synthetic)
                    parts += with_file_annotations([one], file, True)
                else:
                    left_out.append(channel.name or str(index + 1))
        if left_out:
            reason = "one channel" if suffix == ".npz" else "channels of one rate and length"
            _log.warning("%s holds %s, so it lacks %s.", out, reason, ", ".join(left_out))
    return WRITERS[suffix](Output.of(parts, first, exact=True))


def _position(channels: list[Channel], original: Recording) -> int:
    """Find which of `channels` was read. Names may repeat, or be absent."""
    named = [i for i, channel in enumerate(channels) if channel.name == original.channel]
    if len(named) == 1:
        return named[0]
    return next(i for i in named if np.array_equal(channels[i].load().x, original.x, True))
