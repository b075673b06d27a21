"""Write a WFDB record, with its annotations in an `.atr` file and its waves in a `.wave` file."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import guess_signal
from physiosynth.io.formats.base import SYNTHETIC
from physiosynth.io.formats.output import (
    NEGLIGIBLE_LOSS,
    Digitised,
    Output,
    OutputChannel,
    interleaved,
)
from physiosynth.io.formats.wfdb.annotations import write_annotations, write_waves
from physiosynth.io.text import to_ascii

_MAX_PER_FRAME = 10_000
_MAX_BASELINE = 2e9  # it has 32 bits
_REMEDY = "write .csv or .npz"


def write_wfdb(output: Output) -> None:
    """Write 16 bits a sample, or 32 if that would lose signal. Every channel keeps its rate."""
    output = output.digitised()
    header, channels = output.path.with_suffix(".hea"), output.channels
    rates = [channel.recording.rate for channel in channels]
    frame_rate, per_frame = _frame(rates)
    frames = max(-(-length // n) for length, n in zip(output.lengths, per_frame, strict=True))
    comments = _comments(output)
    if output.annotations:
        write_annotations(output.annotations, max(rates), header.with_suffix(".atr"))
    if len(output.waves):
        write_waves(output.waves, max(rates), header.with_suffix(".wave"))
    calibrations, bits, chunks = _samples(output, frames, per_frame)
    sums, columns = np.zeros(len(channels), np.int64), np.cumsum([0, *per_frame[:-1]])
    firsts: list[int] = []
    with header.with_suffix(".dat").open("wb") as file:
        for chunk in chunks:
            file.write(chunk.data)
            sums += np.add.reduceat(chunk.sum(axis=0, dtype=np.int64), columns)
            firsts = firsts or chunk[0, columns].tolist()
    rate = np.format_float_positional(frame_rate, trim="-")
    lines = [f"{header.stem} {len(channels)} {rate} {frames}"]
    for k, (channel, (gain, baseline)) in enumerate(zip(channels, calibrations, strict=True)):
        storage = f"{bits}x{per_frame[k]}" if max(per_frame) > 1 else bits
        units = re.sub(r"[^\w%/^?-]", "", to_ascii(channel.recording.units)) or "NU"
        lines.append(
            f"{header.stem}.dat {storage} {float(gain)}({baseline})/{units} {bits} 0 {firsts[k]} "
            f"{sums[k] % 2**16} 0 {channel.name}"
        )
    header.write_bytes("\n".join([*lines, *(f"# {each}" for each in comments), ""]).encode())
    output.report_padding([frames * count for count in per_frame], "They are marked as missing.")


def _comments(output: Output) -> list[str]:
    comments = [SYNTHETIC] if output.synthetic else []
    diagnoses, age, sex, measurements = output.person
    comments += [] if age is None else [f"Age: {age:g}"]
    comments += [f"Sex: {sex.title()}"] if sex else []
    if diagnoses:
        comments.append("Dx: " + ",".join(to_ascii(each).replace(",", " ") for each in diagnoses))
    comments += [output.person.measurement_text()] if measurements else []
    for c in output.channels:
        comments += [f"{SYNTHETIC} samples {a} to {b - 1} of {c.name}" for a, b in c.filled]
    return comments


def _samples(
    output: Output, frames: int, per_frame: list[int]
) -> tuple[list[tuple[float, int]], int, Iterator[np.ndarray]]:
    """Return each channel's gain and baseline, the bits of a sample, and chunks of frames."""
    if stream := output.stream:
        chunks = (np.ascontiguousarray(each[..., 0], "<i2") for each in stream.records())
        return stream.calibrations(), 16, chunks
    found = _calibrations(output)
    bits, signals = 16 if all(narrow for _, _, narrow in found) else 32, []
    for channel, (gain, baseline, _), count in zip(output.channels, found, per_frame, strict=True):
        output.check(channel, partial(_rounded, gain=gain), _REMEDY)
        steps = partial(_steps, gain=gain, baseline=baseline, missing=-(2 ** (bits - 1)))
        signals.append(Digitised(channel.recording.x, steps, (frames, count), np.nan))
    return [each[:2] for each in found], bits, interleaved(signals, f"<i{bits // 8}")


def _rounded(x: np.ndarray, gain: float) -> np.ndarray:
    return np.rint(x * gain) / gain


def _steps(x: np.ndarray, gain: float, baseline: int, missing: int) -> np.ndarray:
    return np.nan_to_num(np.rint(x * gain) + baseline, nan=missing)


def _frame(rates: list[float]) -> tuple[float, list[int]]:
    """Find the frame rate in Hz, and each channel's whole number of samples in a frame."""
    if len(set(rates)) == 1:
        return float(rates[0]), [1] * len(rates)
    ratios = [Fraction(rate / min(rates)).limit_denominator(1000) for rate in rates]
    slowest = math.lcm(*(ratio.denominator for ratio in ratios))
    frame_rate, counts = float(min(rates) / slowest), [int(ratio * slowest) for ratio in ratios]
    if max(counts) > _MAX_PER_FRAME or not np.allclose(
        np.multiply(counts, frame_rate), rates, 1e-6
    ):
        listed = ", ".join(f"{rate:.9g}" for rate in sorted(set(rates)))
        raise InputError(f"no WFDB frame fits the rates {listed} Hz; {_REMEDY}")
    return frame_rate, counts


def _calibrations(output: Output) -> list[tuple[float, int, bool]]:
    """Calibrate each channel. The leads of a generated ECG share one gain, as readers expect."""
    channels = output.channels
    found = [_calibration(channel, output.exact) for channel in channels]
    leads = [k for k, channel in enumerate(channels) if guess_signal(channel.name) == "ecg"]
    units = {channels[k].recording.units for k in leads}
    if not output.synthetic or len(units) != 1 or len({found[k][0] for k in leads}) == 1:
        return found
    finest = 32_000 / max(abs(end) for k in leads for end in channels[k].range)
    for gain in 10.0 ** math.floor(math.log10(finest)), finest:
        if all(channels[k].loss(partial(_rounded, gain=gain)) <= NEGLIGIBLE_LOSS for k in leads):
            return [(gain, 0, True) if k in leads else own for k, own in enumerate(found)]
    return found


def _calibration(channel: OutputChannel, exact: bool) -> tuple[float, int, bool]:
    """Return a gain and a baseline that keep the signal, and whether 16 bits will do."""
    low, high = channel.range
    middle, largest = (low + high) / 2, max(-low, high)
    gain, lowest = channel.adc_grid() or (0, 0)
    on_grid = gain and abs(lowest * gain - round(lowest * gain)) < 1e-3 and largest * gain < 2**30
    if on_grid and (high - low) * gain < 2**16 - 4:
        return gain, -round(middle * gain), True
    # A few levels stay spare, so that the lowest sample does not round to "missing".
    step = max((high - low) / 65_530, abs(middle) / _MAX_BASELINE) or 1.0
    rounded = partial(_rounded, gain=1 / step)
    if low == high or (not exact and channel.loss(rounded) <= NEGLIGIBLE_LOSS):
        return 1 / step, -round(middle / step), True
    return gain if on_grid else 2.0 ** np.floor(np.log2(2**30 / largest)), 0, False
