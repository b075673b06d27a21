"""Write a WFDB record, with its annotations in an `.atr` file."""

import math
import re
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
from physiosynth.io.formats.wfdb.annotations import annotation_bytes
from physiosynth.io.text import to_ascii

_MAX_PER_FRAME = 10_000
_MAX_BASELINE = 2e9  # it has 32 bits
_REMEDY = "write .csv or .npz"


def write_wfdb(output: Output) -> None:
    """Write 16 bits a sample, or 32 if that would lose signal. Every channel keeps its rate."""
    import wfdb

    header, channels = output.path.with_suffix(".hea"), output.channels
    frame_rate, per_frame = _frame([channel.recording.rate for channel in channels])
    frames = max(-(-len(c.recording.x) // n) for c, n in zip(channels, per_frame, strict=True))
    gains, baselines, narrow = zip(*_calibrations(output), strict=True)
    bits = 16 if all(narrow) else 32
    missing, signals = -(2 ** (bits - 1)), []
    for channel, gain, baseline, count in zip(channels, gains, baselines, per_frame, strict=True):
        output.check(channel, partial(_rounded, gain=gain), _REMEDY)
        steps = partial(_steps, gain=gain, baseline=baseline, missing=missing)
        signals.append(Digitised(channel.recording.x, steps, (frames, count), np.nan))

    comments = [SYNTHETIC] if output.synthetic else []
    diagnoses, age, sex = output.person
    comments += [] if age is None else [f"Age: {age:g}"]
    comments += [f"Sex: {sex.title()}"] if sex else []
    if diagnoses:
        comments.append("Dx: " + ",".join(to_ascii(each).replace(",", " ") for each in diagnoses))
    for c in channels:
        comments += [f"{SYNTHETIC} samples {a} to {b - 1} of {c.name}" for a, b in c.filled]
    if output.annotations:
        annotations = annotation_bytes(output.annotations, max(c.recording.rate for c in channels))
        header.with_suffix(".atr").write_bytes(annotations)
    count = len(channels)
    record = wfdb.Record(
        record_name=header.stem,
        n_sig=count,
        fs=frame_rate,
        sig_len=frames,
        file_name=[f"{header.stem}.dat"] * count,
        fmt=[str(bits)] * count,
        samps_per_frame=per_frame,
        adc_gain=list(map(float, gains)),
        baseline=list(baselines),
        units=[re.sub(r"[^\w%/^?-]", "", to_ascii(c.recording.units)) or "NU" for c in channels],
        adc_res=[bits] * count,
        adc_zero=[0] * count,
        init_value=[int(digital[:1][0, 0]) for digital in signals],
        block_size=[0] * count,
        sig_name=[channel.name for channel in channels],
        comments=comments,
    )
    # wfdb's own writer would hold several copies of the samples, of 64 bits each.
    sums, columns = np.zeros(count, np.int64), np.cumsum([0, *per_frame[:-1]])
    with header.with_suffix(".dat").open("wb") as file:
        for chunk in interleaved(signals, f"<i{bits // 8}"):
            file.write(chunk.data)
            sums += np.add.reduceat(chunk.sum(axis=0, dtype=np.int64), columns)
    record.checksum = (sums % 2**16).tolist()
    record.wrheader(str(header.parent), expanded=max(per_frame) > 1)
    output.report_padding([frames * count for count in per_frame], "They are marked as missing.")


def _rounded(x: np.ndarray, gain: float) -> np.ndarray:
    return np.rint(x * gain) / gain


def _steps(x: np.ndarray, gain: float, baseline: int, missing: int) -> np.ndarray:
    return np.nan_to_num(np.rint(x * gain) + baseline, nan=missing)


def _frame(rates: list[float]) -> tuple[float, list[int]]:
    """Find the frame rate in Hz, and each channel's whole number of samples in a frame."""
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
