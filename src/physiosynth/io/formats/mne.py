"""BrainVision, FIF and EEGLAB recordings, through MNE if it is installed."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Channel
from physiosynth.io.checks import MAX_TOTAL_SAMPLES, as_input_error, check_size
from physiosynth.io.formats.arrays.matlab import check_matlab
from physiosynth.io.formats.base import Format
from physiosynth.io.recording import Annotation, Recording

_FORMATS = {".vhdr": "BrainVision", ".fif": "FIF", ".fif.gz": "FIF", ".set": "EEGLAB"}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
# MNE converts everything to SI units. These are FIF's codes for them, with the factor to ours.
_UNITS = {107: ("µV", 1e6), 112: ("fT", 1e15), 201: ("fT/cm", 1e13)}


class Mne(Format):
    """A recording that MNE reads. Voltages come in µV."""

    def __init__(self, path: Path) -> None:
        self.path = _header(path)
        name = _format(self.path)
        try:
            import mne
        except ImportError:
            raise InputError(
                f"it is a {name} file, which needs MNE; install it with `pip install mne`"
            ) from None
        with as_input_error(f"the {name} file"):
            if name == "EEGLAB" and _is_matlab_5(self.path):
                check_matlab(self.path)
            self.raw = mne.io.read_raw(self.path, verbose="error")

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        return bool(_format(_header(path)))

    def channels(self) -> list[Channel]:
        return [Channel(name, partial(self._load, i)) for i, name in enumerate(self.raw.ch_names)]

    def preload(self, channels: Sequence[Channel]) -> None:
        check_size(len(channels) * int(self.raw.n_times), MAX_TOTAL_SAMPLES)

    def _load(self, index: int) -> Recording:
        check_size(self.raw.n_times)
        about = self.raw.info["chs"][index]
        is_trigger = self.raw.get_channel_types([index]) == ["stim"]
        units, factor = ("", 1) if is_trigger else _UNITS.get(about["unit"], ("", 1))
        with as_input_error("its data file"):
            x = self.raw.get_data([index], verbose="error")[0] * factor
        x = np.round(x, 9) if units else x  # which undoes the rounding of the two conversions
        return Recording(x, float(self.raw.info["sfreq"]), about["ch_name"], units)

    def annotations(self) -> list[Annotation]:
        found = self.raw.annotations
        rows = zip(
            found.onset - self.raw.first_time, found.description, found.duration, strict=True
        )
        return [Annotation(float(time), str(text), "", float(span)) for time, text, span in rows]


def _is_matlab_5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8) == b"MATLAB 5"


def _format(path: Path) -> str:
    return next((name for end, name in _FORMATS.items() if path.name.lower().endswith(end)), "")


def _header(path: Path) -> Path:
    """Let a data or marker file stand for the header beside it."""
    header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
    return header if header.is_file() else path
