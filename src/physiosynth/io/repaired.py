"""A copy of a recording with some intervals filled: marked, and otherwise the same.

`write` rescales to 16 bits and keeps one channel, so it would change what was recorded.
"""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import _edf, _wfdb
from physiosynth.io._channels import Channel
from physiosynth.io._layout import Layout
from physiosynth.io._mark import CONVERTED, SYNTHETIC
from physiosynth.io._reading import _channels, _open, naming
from physiosynth.io._writing import _ascii, _edf_record, targets
from physiosynth.io.atomic import atomic
from physiosynth.io.recording import Recording
from physiosynth.io.tables import write_csv

_log = logging.getLogger(__name__)
_OPENS, _CLOSES = f"({SYNTHETIC}", f"{SYNTHETIC})"
_ORIGIN = "origin of "
_UNCHANGED = 1e-6  # of a channel's range: the rounding of single precision, far below any ADC's


@dataclass(frozen=True)
class _Track:
    """A channel, and its synthetic intervals in samples."""

    recording: Recording
    name: str
    filled: list[tuple[int, int]]


def marked(recording: Recording, intervals: np.ndarray) -> Recording:
    """`recording` with a pair of marks around each of `intervals`, which are in seconds."""
    times = np.append(recording.mark_times, intervals)
    labels = np.append(recording.mark_labels, [_OPENS, _CLOSES] * len(intervals)).astype(str)
    order = np.argsort(times, kind="stable")
    return replace(recording, mark_times=times[order], mark_labels=labels[order])


def _name(recording: Recording) -> str:
    return _ascii(recording.channel) or "signal"


def _earlier(source: Path, content: object, recording: Recording) -> list[tuple[int, int]]:
    """What an earlier repair marked in `source`, which must not come to pass for recorded."""
    name = _name(recording)
    if header := _wfdb.find_header(source):
        pattern = rf"^# {SYNTHETIC} samples (\d+) to (\d+) of {re.escape(name)}$"
        found = re.findall(pattern, header.read_text("latin-1"), re.MULTILINE)
        return [(int(first), int(last) + 1) for first, last in found]
    if isinstance(content, Layout) and _ORIGIN + name in content.names:
        column = content.names.index(_ORIGIN + name)
        mask = np.array([cells[column].strip() == SYNTHETIC for _, cells in content.rows()])
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
    if source.suffix.lower() == ".edf":
        import edfio

        try:
            notes = edfio.read_edf(source).annotations
        except ValueError:  # so edfio did not write it, and no repair did
            return []
        times = [(n.onset, n.onset + (n.duration or 0)) for n in notes if n.text == _note(name)]
        return [(round(a * recording.rate), round(b * recording.rate)) for a, b in times]
    return []


def _note(name: str) -> str:
    return f"{SYNTHETIC} {name[:16].strip()}"


def _track(recording: Recording, earlier: list[tuple[int, int]]) -> _Track:
    starts, stops = (
        np.rint(recording.mark_times[recording.mark_labels == label] * recording.rate).astype(int)
        for label in (_OPENS, _CLOSES)
    )
    filled = [*earlier, *zip(starts.tolist(), stops.tolist(), strict=False)]
    whole = [(0, len(recording.x))]
    return _Track(recording, _name(recording), whole if recording.synthetic else sorted({*filled}))


def _position(channels: list[Channel], original: Recording) -> int:
    """Which of `channels` was read. Names may repeat, or be absent."""
    named = [i for i, channel in enumerate(channels) if channel.name == original.channel]
    if len(named) == 1:
        return named[0]
    return next(i for i in named if np.array_equal(channels[i].load().x, original.x, True))


def write_repaired(
    original: Recording, repaired: Recording, source: Path | None, out: Path
) -> None:
    """Write `repaired`, which `marked` has marked, among the other channels of `source`."""
    files = targets(out)
    ending = files[0].suffix.lower()
    tracks, position = [_track(repaired, [])], 0
    if source is not None:
        with naming(source):
            content = _open(source)
            channels = _channels(content)
            position = _position(channels, original)
            if ending == source.suffix.lower() == ".edf" and _edf._open(source).continuous:
                return _patch_edf(source, position, original, tracks[0], out)
            tracks, left_out = [], []
            for index, channel in enumerate(channels):
                one = repaired if index == position else channel.load()
                alike = one.rate in (0, repaired.rate) and len(one.x) == len(repaired.x)
                if index == position or (alike and ending != ".npz"):
                    one = replace(one, rate=repaired.rate, synthetic=repaired.synthetic)
                    tracks.append(_track(one, _earlier(source, content, one)))
                else:
                    left_out.append(channel.name or str(index + 1))
        if left_out:
            reason = "one channel" if ending == ".npz" else "channels of one rate and length"
            _log.warning("%s holds %s, so it lacks %s.", out, reason, ", ".join(left_out))
    tracks = _distinct(tracks)
    if ending == ".npz":
        others = ~np.isin(repaired.mark_labels, [_OPENS, _CLOSES])
        times, labels = repaired.mark_times[others], repaired.mark_labels[others]
        bare = replace(repaired, mark_times=times, mark_labels=labels)
        return marked(bare, np.array(tracks[0].filled) / repaired.rate).save(out)
    return {".csv": _write_table, ".edf": _write_edf}.get(ending, _write_wfdb)(tracks, files[0])


def _distinct(tracks: list[_Track]) -> list[_Track]:
    """A mark names its channel, so a name that repeats gets the channel's number."""
    names = [track.name for track in tracks]
    return [
        replace(track, name=f"{track.name[:12]} {number}") if names.count(track.name) > 1 else track
        for number, track in enumerate(tracks, 1)
    ]


def _recorded(track: _Track) -> np.ndarray:
    """A mask of the samples that have to stay as they are."""
    mask = np.ones(len(track.recording.x), bool)
    for start, stop in track.filled:
        mask[start:stop] = False
    return mask


def _write_table(tracks: list[_Track], path: Path) -> None:
    import pandas as pd

    first = tracks[0].recording
    table: dict[str, object] = {"time (s)": np.round(np.arange(len(first.x)) / first.rate, 7)}
    for track in tracks:
        units = track.recording.units
        table[track.name + (f" ({units})" if units else "")] = track.recording.x.astype(float)
    for track in tracks:
        if track.filled:  # in words, so that no reader takes the column for a channel
            codes = _recorded(track).astype(np.int8)
            table[_ORIGIN + track.name] = pd.Categorical.from_codes(codes, [SYNTHETIC, "recorded"])
    if first.synthetic:
        title, column = table.popitem()
        table[f"{title} # {SYNTHETIC}"] = column
    write_csv(pd.DataFrame(table), path, missing="NaN")


def _grid(track: _Track) -> tuple[float, float] | None:
    """The converter's steps a unit and its lowest value, if the recorded samples lie on steps."""
    x = track.recording.x[_recorded(track) | track.recording.synthetic].astype(float)
    values = np.unique(x[np.isfinite(x)])
    if len(values) < 2:
        return None
    span = values[-1] - values[0]
    gain = np.rint(span / np.diff(values).min()) / span
    for candidate in (float(f"{gain:.7g}"), gain):
        steps = (values - values[0]) * candidate
        if np.abs(steps - np.rint(steps)).max() <= min(0.01, _UNCHANGED * span * candidate):
            return candidate, values[0]
    return None


def _wfdb_scale(track: _Track) -> tuple[float, int, bool]:
    """Gain, baseline, and whether 16 bits will do."""
    x = track.recording.x[np.isfinite(track.recording.x)].astype(float)
    if not x.any():
        return 1.0, 0, True
    gain, lowest = _grid(track) or (0, 0)
    whole = abs(lowest * gain - round(lowest * gain)) < 1e-3
    if gain and whole and np.abs(x).max() * gain < 2**30:
        return gain, -round((x.min() + x.max()) / 2 * gain), np.ptp(x) * gain < 2**16 - 4
    return 2.0 ** np.floor(np.log2(2**30 / np.abs(x).max())), 0, False


def _write_wfdb(tracks: list[_Track], header: Path) -> None:
    import wfdb

    gains, baselines, narrow = zip(*map(_wfdb_scale, tracks), strict=True)
    bits = 16 if all(narrow) else 32
    digital = np.empty((len(tracks[0].recording.x), len(tracks)), np.int32)
    for column, track in enumerate(tracks):
        steps = np.rint(track.recording.x.astype(float) * gains[column]) + baselines[column]
        digital[:, column] = np.nan_to_num(steps, nan=-(2 ** (bits - 1)))
    marks = [
        f"{SYNTHETIC} samples {start} to {stop - 1} of {track.name}"
        for track in tracks
        for start, stop in track.filled
    ]
    with atomic(header) as scratch:
        wfdb.wrsamp(
            header.stem,
            tracks[0].recording.rate,
            units=[re.sub(r"[^\w%/^?-]", "", _ascii(t.recording.units)) or "NU" for t in tracks],
            sig_name=[track.name for track in tracks],
            d_signal=digital,
            fmt=[str(bits)] * len(tracks),
            adc_gain=list(map(float, gains)),
            baseline=list(baselines),
            comments=[SYNTHETIC if tracks[0].recording.synthetic else CONVERTED, *marks],
            write_dir=str(scratch.parent),
        )
        scratch.with_suffix(".dat").replace(header.with_suffix(".dat"))


def _about(track: _Track) -> Any:
    import edfio

    return edfio.Recording(additional=(SYNTHETIC,) if track.recording.synthetic else ())


def _annotations(track: _Track) -> list:
    from edfio import EdfAnnotation

    rate, text = track.recording.rate, _note(track.name)
    return [EdfAnnotation(a / rate, (b - a) / rate, text) for a, b in track.filled]


def _patch_edf(source: Path, position: int, original: Recording, track: _Track, out: Path) -> None:
    """Change only the filled samples' integers, and add the annotations."""
    import edfio

    try:
        edf = edfio.read_edf(source, lazy_load_data=False)
        signal, changed = edf.signals[position], np.flatnonzero(track.recording.x != original.x)
        low, high = signal.physical_range
        share = np.clip((track.recording.x[changed] - low) / (high - low), 0, 1)
        steps = np.rint(share * (signal.digital_max - signal.digital_min))
        signal.digital[changed] = steps + signal.digital_min
        # A new header, as only EDF+ has annotations, and it prescribes the patient's fields.
        copy = edfio.Edf(
            edf.signals,
            recording=_about(track),
            starttime=edf.starttime,
            data_record_duration=edf.data_record_duration,
            annotations=[*edf.annotations, *_annotations(track)],
        )
    except ValueError as error:
        raise InputError(f"it cannot be copied as EDF ({error}); write .hea or .csv") from error
    with suppress(ValueError):  # the date is anonymised
        copy.startdate = edf.startdate
    with atomic(out) as scratch:
        copy.write(scratch)


def _write_edf(tracks: list[_Track], path: Path) -> None:
    """On the converter's own steps. The file is read back, as its header rounds the scale."""
    import edfio

    refusal = InputError(
        "EDF's 16 bits cannot hold these samples unchanged; write .hea, .csv or .npz"
    )
    size, seconds = _edf_record(len(tracks[0].recording.x), tracks[0].recording.rate, False)
    signals = []
    for track in tracks:
        x = track.recording.x.astype(float)
        if np.isnan(x).any():
            raise InputError(
                f"EDF cannot mark the missing samples of {track.name}; write .hea or .csv"
            )
        gain, lowest = _grid(track) or (1.0, x[0])
        digital = np.rint((x - lowest) * gain)
        low, high = digital.min(), digital.max() + 1
        if not high - low < 2**16:
            raise refusal
        try:
            signal = edfio.EdfSignal.from_digital(
                (digital - low - 2**15).astype(np.int16),
                size / seconds,
                label=track.name[:16],
                physical_dimension=_ascii(track.recording.units)[:8],
                # edfio rounds outwards, and would add a digit to a value such as -5.12.
                physical_range=(lowest + (low + 1e-7) / gain, lowest + (high - 1e-7) / gain),
                digital_range=(-(2**15), int(high - low) - 2**15),
            )
        except ValueError as error:
            raise refusal from error
        signals.append(signal)
    notes = [note for track in tracks for note in _annotations(track)]
    with atomic(path) as scratch:
        about = _about(tracks[0])
        edf = edfio.Edf(signals, recording=about, data_record_duration=seconds, annotations=notes)
        edf.write(scratch)
        for track, channel in zip(tracks, _edf.channels(scratch), strict=True):
            error_ = np.abs(channel.load().x - track.recording.x)[_recorded(track)]
            if error_.max(initial=0) > _UNCHANGED * np.ptp(track.recording.x):
                raise refusal
