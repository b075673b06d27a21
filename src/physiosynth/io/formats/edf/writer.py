"""Write EDF, or EDF+ if there are annotations.

The header is written here because edfio rounds small physical ranges away, and refuses some whole
numbers of data records. Tests read the result with edfio and pyEDFlib.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from itertools import chain
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.io.formats.base import SYNTHETIC
from physiosynth.io.formats.edf.patient import patient_field
from physiosynth.io.formats.edf.reader import FIELD_BYTES, PADDED, annotation_text, synthetic_note
from physiosynth.io.formats.output import Digitised, Output, OutputChannel, Rounding, interleaved
from physiosynth.io.person import Person
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.text import to_ascii
from physiosynth.io.waves import as_spans

_log = logging.getLogger(__name__)
_MAX_RECORD_SAMPLES = 30_720  # the standard recommends at most 61,440 bytes
_EXACT_RATE = 1e-12
_MAX_RATE_ERROR = 1e-5
_LOWEST, _HIGHEST = -(2**15), 2**15 - 1
_FULL_RANGE = {"digital_min": _LOWEST, "digital_max": _HIGHEST}
_REMEDY = "write .hea, .csv or .npz"


def write_edf(output: Output) -> None:
    """Write every channel at its own rate, on its ADC's steps if 16 bits can hold those."""
    output = output.digitised()
    if not (output.exact or output.stream):
        output = replace(output, channels=[_without_missing_end(c) for c in output.channels])
    patient, texts = patient_field(output.person)
    notes = _notes(output.annotations, output.waves, texts)
    notes += [note for channel in output.channels for note in _synthetic_notes(channel)]
    duration, sizes, count = _data_records(output, has_annotations=bool(notes))
    headers, chunks = _samples(output, sizes, count)
    for k, (channel, length) in enumerate(zip(output.channels, output.lengths, strict=True)):
        units = to_ascii(channel.recording.units)[:8]
        headers[k] |= {"label": channel.name[:16], "units": units, "samples": sizes[k]}
        if length < count * sizes[k]:
            headers[k]["transducer"] = PADDED.format(length)
    words = _annotation_signal(notes, duration, count) if notes else np.empty((count, 0), "<i2")
    if notes:
        header = {"label": "EDF Annotations", "physical_min": -1, "physical_max": 1}
        headers.append(header | _FULL_RANGE | {"samples": words.shape[1]})
    fields = [
        ("0", 8),
        (patient, 80),
        ("Startdate X X X X" + f" {SYNTHETIC}" * output.synthetic, 80),
        ("01.01.8500.00.00", 16),
        (256 * (len(headers) + 1), 8),
        ("EDF+C" if notes else "", 44),
        (count, 8),
        (duration, 8),
        (len(headers), 4),
        *((header.get(key, ""), width) for key, width in FIELD_BYTES.items() for header in headers),
    ]
    if too_long := [value for value, width in fields if len(str(value)) > width]:
        raise InputError(f"EDF's header cannot hold {too_long[0]}; {_REMEDY}")
    with output.path.open("wb") as file:
        file.write("".join(str(value).ljust(width) for value, width in fields).encode("ascii"))
        for chunk in chunks:
            own, words = np.split(words, [len(chunk)])
            file.write(np.hstack([chunk, own], dtype="<i2").tobytes())
    if cut := [
        c.recording.channel for c in output.channels if len(to_ascii(c.recording.channel)) > 16
    ]:
        _log.warning(f"EDF's names have 16 characters, so these were shortened: {cut}.")
    filler = "It repeats the last sample, and physiosynth leaves it out when it reads the file."
    output.report_padding([count * size for size in sizes], filler)


def _notes(
    annotations: list[Annotation], waves: np.ndarray, about_the_person: list[str]
) -> list[tuple[float, float, str]]:
    """List the onset, duration and text of EDF+'s annotations."""
    notes = [(a.time, a.duration, annotation_text(a)) for a in chain(annotations, as_spans(waves))]
    return notes + [(0.0, 0.0, text) for text in about_the_person]


def _samples(
    output: Output, sizes: list[int], count: int
) -> tuple[list[dict[str, object]], Iterator[np.ndarray]]:
    """Return each signal's limits, and chunks of data records."""
    if stream := output.stream:
        chunks = (each.reshape(len(each), -1) for each in stream.records(sizes[0]))
        return [_full_range(*each) for each in stream.calibrations()], chunks
    headers, signals = [], []
    for channel, size in zip(output.channels, sizes, strict=True):
        (header, steps), x = _calibration(channel, output), channel.recording.x
        headers.append(header)
        signals.append(Digitised(x, steps, (count, size), x[-1]))
    return headers, interleaved(signals, "<i2")


def _full_range(gain: float, baseline: int) -> dict[str, object]:
    """State an ADC's limits, which is exact for a gain such as 1000 and close for any other."""
    limits = (_LOWEST - baseline) / gain, (_HIGHEST - baseline) / gain
    low, high = (_text(limit, ROUND_HALF_EVEN) for limit in limits)
    if np.abs(np.subtract(limits, [float(low), float(high)])).max() * gain > 0.5:
        raise InputError(f"EDF's header has too few digits for the range {limits}; {_REMEDY}")
    return {"physical_min": low, "physical_max": high, **_FULL_RANGE}


def _without_missing_end(channel: OutputChannel) -> OutputChannel:
    """Drop the missing samples with which other formats pad a shorter channel."""
    x = channel.recording.x
    if not (count := int(np.argmax(~np.isnan(x[::-1])))):
        return channel
    _log.warning(f"The {count:,} missing samples at the end of {channel.name!r} are left out.")
    return replace(channel, recording=replace(channel.recording, x=x[:-count]))


def _data_records(output: Output, has_annotations: bool) -> tuple[str, list[int], int]:
    """Choose the data records' duration, each channel's samples in one, and their number.

    An exact rate comes first, then no padding, then a duration near 1 s. Annotations take room
    in every record, so with them a little padding is better than very short records.
    """
    rates = np.array([channel.recording.rate for channel in output.channels], float)
    lengths = np.array(output.lengths)
    seconds = np.arange(1, _MAX_RECORD_SAMPLES + 1) / rates.max()
    scale = 10.0 ** (6 - np.floor(np.log10(seconds.clip(1))))  # eight characters
    seconds = (np.rint(seconds * scale) / scale).clip(1e-6)
    sizes = np.rint(seconds[:, None] * rates).clip(1).astype(np.int64)
    error = np.abs(sizes / seconds[:, None] / rates - 1).max(axis=1)
    counts = (-(-lengths // sizes)).max(axis=1)
    padded = (counts[:, None] * sizes > lengths).any(axis=1)
    cost = np.abs(np.log(seconds)) + padded * (3 if has_annotations else 20)
    cost += 5 * (sizes.sum(axis=1) > _MAX_RECORD_SAMPLES)
    best = np.argmin(np.where(error <= max(_EXACT_RATE, 1.01 * error.min()), cost, np.inf))
    if error[best] > _MAX_RATE_ERROR:
        listed = ", ".join(f"{rate:.9g}" for rate in np.unique(rates))
        raise InputError(f"no EDF data record fits the rates {listed} Hz; write .csv or .npz")
    if error[best] > _EXACT_RATE:
        _log.warning(
            f"EDF's header has too few digits for the sampling rate, so in {output.path.name} it "
            f"is off by a fraction of {error[best]:.1e}."
        )
    return np.format_float_positional(seconds[best], trim="-"), sizes[best].tolist(), counts[best]


def _calibration(channel: OutputChannel, output: Output) -> tuple[dict[str, object], Rounding]:
    """Return a signal's limits, and the function that gives its 16-bit samples."""
    x = channel.recording.x
    if missing := np.count_nonzero(np.isnan(x)):
        raise InputError(
            f"EDF cannot mark the {missing:,} missing samples of {channel.name!r}; {_REMEDY}"
        )
    low, high = channel.range
    if low == high:
        high += abs(high) or 1
    scale = _scale_on_grid(channel)
    scale = scale or (_text(low, ROUND_FLOOR), _text(high, ROUND_CEILING), _HIGHEST - _LOWEST)
    low, high, steps = float(scale[0]), float(scale[1]), scale[2]

    def levels(x: np.ndarray) -> np.ndarray:
        return np.rint((x - low) / (high - low) * steps).clip(0, steps)

    output.check(channel, lambda x: levels(x) * ((high - low) / steps) + low, _REMEDY)
    limits = {"physical_min": scale[0], "physical_max": scale[1]}
    digital_limits = {"digital_min": _LOWEST, "digital_max": _LOWEST + steps}
    return {**limits, **digital_limits}, lambda x: levels(x) + _LOWEST


def _scale_on_grid(channel: OutputChannel) -> tuple[str, str, int] | None:
    """Find two of the ADC's levels, around the samples, that eight characters state best."""
    if not (grid := channel.adc_grid()):
        return None
    gain, origin = grid
    first, last = (round((value - origin) * gain) for value in channel.range)
    if (spare := (_HIGHEST - _LOWEST - (last - first)) // 2) < 0:
        return None
    ends = []
    for levels in first - np.arange(spare + 1), last + np.arange(spare + 1):
        values = origin + levels / gain
        digits = 6 - (values < 0) - np.floor(np.log10(np.abs(values).clip(1)))
        rounded = np.rint(values * 10**digits) / 10**digits
        errors = np.abs(rounded - values) * gain
        best = np.argmax(errors <= errors.min() + 1e-9)
        if errors[best] > 0.01 or digits[best] < -1:
            return None
        ends.append((np.format_float_positional(rounded[best], trim="-"), int(levels[best])))
    return ends[0][0], ends[1][0], ends[1][1] - ends[0][1]


def _text(value: float, rounding: str) -> str:
    """Round a number to as many digits as fit in eight characters."""
    for digits in range(8, 0, -1):
        rounded = Context(digits, rounding).create_decimal(repr(value)).normalize()
        for text in f"{rounded:f}", f"{rounded:e}".replace("+", ""):
            if len(text) <= 8:
                return text
    raise InputError(f"EDF's header cannot hold {value}; {_REMEDY}")


def _annotation_signal(
    notes: list[tuple[float, float, str]], duration: str, count: int
) -> np.ndarray:
    """Lay out the time-stamped annotation lists, as data records × 16-bit words."""
    records = [f"+{Decimal(duration) * index:f}\x14\x14\0".encode() for index in range(count)]
    for onset, seconds, text in sorted(notes, key=lambda note: note[0]):
        timing = np.format_float_positional(onset, precision=7, trim="-", sign=True)
        if seconds > 0:
            timing += "\x15" + np.format_float_positional(seconds, precision=7, trim="-")
        text = re.sub(r"[\0-\x1f]", " ", text)
        index = min(max(int(onset / float(duration)), 0), count - 1)
        records[index] += f"{timing}\x14{text}\x14\0".encode()
    words = (max(map(len, records)) + 1) // 2
    return np.array(records, f"S{2 * words}").view("<i2").reshape(count, words)


def _synthetic_notes(channel: OutputChannel) -> list[tuple[float, float, str]]:
    rate, text = channel.recording.rate, synthetic_note(channel.name)
    return [(start / rate, (stop - start) / rate, text) for start, stop in channel.filled]


def patch_edf(
    source: Path,
    changes: list[tuple[int, Recording, OutputChannel]],
    annotations: list[Annotation],
    out: Path,
) -> None:
    """Copy an EDF file with new annotations, changing only the digital values of filled samples.

    Each change is a signal's index, what was read from it, and what it is to hold.
    """
    import edfio

    try:
        edf = edfio.read_edf(source, lazy_load_data=False)
        patient, texts = patient_field(Person.of(changes[0][1]))
        notes = _notes(annotations, changes[0][2].recording.waves, texts)
        unchanged = {synthetic_note(signal.label) for signal in edf.signals}
        for index, original, new in changes:
            signal, changed = edf.signals[index], np.flatnonzero(new.recording.x != original.x)
            low, high = signal.physical_range
            fraction = np.clip((new.recording.x[changed] - low) / (high - low), 0, 1)
            steps = np.rint(fraction * (signal.digital_max - signal.digital_min))
            signal.digital[changed] = steps + signal.digital_min
            notes += _synthetic_notes(new)
            unchanged.discard(synthetic_note(new.name))
        notes += [
            (a.onset, a.duration or 0, a.text) for a in edf.annotations if a.text in unchanged
        ]
        # A new header, as only EDF+ has annotations, and it prescribes the patient's fields.
        copy = edfio.Edf(
            edf.signals,
            recording=edfio.Recording(additional=(SYNTHETIC,) * new.recording.synthetic),
            starttime=edf.starttime,
            data_record_duration=edf.data_record_duration,
            annotations=[edfio.EdfAnnotation(at, span or None, text) for at, span, text in notes],
        )
    except ValueError as error:
        raise InputError(f"it cannot be copied as EDF ({error}); write .hea or .csv") from error
    with suppress(ValueError):  # the date is anonymised
        copy.startdate = edf.startdate
    copy.local_patient_identification = patient
    with atomic(out) as scratch:
        copy.write(scratch)
