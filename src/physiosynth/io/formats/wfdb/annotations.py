"""WFDB annotation files, in the MIT format of annot(5).

wfdb-python reads them. It does not write them, as it is slow, and refuses times that step back.
"""

import logging
import re
import struct
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import as_input_error, error_context, read_limited
from physiosynth.io.formats.wfdb.header import read_header
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.symbols import CODES, COMMENT
from physiosynth.io.text import decode_field
from physiosynth.io.waves import as_triples, from_triples, left_out

_log = logging.getLogger(__name__)
# A 16-bit word has a code in its top six bits, and a number below. These codes are no symbols.
_SKIP, _NUM, _SUBTYPE, _CHAN, _NOTE = (code << 10 for code in range(59, 64))
_MAX_SKIP = 2**31 - 1
_MAX_MIB = 32
_MAX_NOTE_BYTES = 255
# WFDB leaves these codes to its users. One that a file does not name has its number as its label.
_CODES = CODES | {str(code): code for code in [15, 17, *range(42, 50)]}
# The text of a note that starts like a definition, and is none that wfdb-python knows.
_REMARK = re.compile(rb"\xfc## (?!time resolution: \d|annotation type definitions|end of defin)")
_WITH_DURATION = re.compile(r"(?:(.*) )?duration: (\d+(?:\.\d+)?)")


def annotated(recording: Recording, path: Path) -> Recording:
    """Replace a recording's annotations with those of a file such as `100.atr`."""
    return recording.with_annotations(read_annotations(path))


def is_annotation_file(path: Path) -> bool:
    """Tell WFDB annotations, which end in two zeros, from UTF-32 and workbooks, which do too."""
    data = path.read_bytes()
    return data.endswith(b"\0\0") and not data.startswith((b"\xff\xfe", b"PK\3\4"))


def read_annotations(path: Path) -> list[Annotation]:
    import wfdb

    if not (data := read_limited(path, _MAX_MIB)).endswith(b"\0\0"):
        raise InputError(
            f"{path} is truncated or is not a WFDB annotation file; replace or remove it"
        )
    # wfdb 4.3 loops for ever on such a remark at sample 0, so it is given a copy without them.
    data = _REMARK.sub(lambda match: b"\xfc   " if match.start() % 2 else match[0], data)
    with TemporaryDirectory() as folder, as_input_error(f"the annotation file {path}"):
        Path(folder, "copy.atr").write_bytes(data)
        elements = ["symbol", "label_store"]
        found = wfdb.rdann(str(Path(folder, "copy")), "atr", return_label_elements=elements)
    if not (rate := found.fs or read_header(path.with_suffix(".hea")).rate):
        raise InputError(f"neither {path} nor its header states a rate; add it to the header")
    codes = np.column_stack([found.subtype, found.chan, found.num]).astype(int).tolist()
    annotations = []
    pairs = zip(found.symbol, found.label_store, strict=True)
    symbols = [symbol if isinstance(symbol, str) else str(code) for symbol, code in pairs]
    rows = zip(found.sample.tolist(), symbols, found.aux_note, codes, strict=False)
    for sample, symbol, note, own_codes in rows:
        label, duration = symbol, 0.0
        note = decode_field(note.encode("latin-1"))
        if match := _WITH_DURATION.fullmatch(note):
            note, duration = match[1] or "", float(match[2])
            if label == COMMENT and note:
                label, note = note, ""
        annotations.append(Annotation(sample / rate, label, note, duration, tuple(own_codes)))
    return annotations


def read_waves(path: Path) -> np.ndarray:
    try:
        with error_context(path.name):
            return from_triples(read_annotations(path) if path.is_file() else [])
    except InputError as error:
        return left_out(error)


def write_waves(waves: np.ndarray, rate: float, path: Path) -> None:
    """Keep each wave's three annotations together, so time steps back where waves overlap."""
    triples = as_triples(waves)
    _write(((round(a.time * rate), a.label, a.note.encode(), a.codes) for a in triples), rate, path)


def write_annotations(annotations: list[Annotation], rate: float, path: Path) -> None:
    """Write annotations in a file that counts samples at `rate`.

    A label that is no WFDB symbol becomes the note of a comment, and a duration ends the note.
    """
    rows, changed = [], 0
    for time, label, note, duration, codes in annotations:
        if label not in _CODES:
            label, note = COMMENT, f"{label} {note}".strip()
        if duration > 0:
            note += f" duration: {np.format_float_positional(duration, precision=7, trim='-')}"
        text = re.sub(r"[\0-\x1f]", " ", note).strip().encode()
        changed += len(text) > _MAX_NOTE_BYTES or time * rate < -0.5
        text = text[:_MAX_NOTE_BYTES].decode(errors="ignore").encode()
        # Readers take a comment at sample 0 for a definition, and drop it.
        rows.append((max(round(time * rate), int(label == COMMENT)), label, text, codes))
    if changed:
        _log.warning(
            f"{changed:,} annotations were changed, because WFDB allows no time before the first "
            f"sample and no note of over {_MAX_NOTE_BYTES} bytes."
        )
    _write(sorted(rows, key=lambda row: row[0]), rate, path)


def _write(
    rows: Iterable[tuple[int, str, bytes, tuple[int, ...]]], rate: float, path: Path
) -> None:
    """Write rows of a sample, a symbol, a note, and the `subtype`, `chan` and `num`."""
    resolution = f"## time resolution: {np.format_float_positional(float(rate), trim='-')}"
    # A null annotation ends the definitions. It is reached by a skip, since a zero ends the file.
    data = bytearray(
        _word(CODES[COMMENT] << 10) + _note(resolution.encode()) + _skip(-1) + _word(1)
    )
    now = last_chan = last_num = 0  # `chan` and `num` hold until they are stated again
    for sample, symbol, note, (subtype, chan, num) in rows:
        if not (-128 <= subtype < 128 and 0 <= chan < 256 and -128 <= num < 128):
            raise InputError(f"WFDB cannot hold the codes {subtype},{chan},{num}; write .npz")
        step, now = sample - now, sample
        while not 0 <= step < 1024 and len(data) <= _MAX_MIB * 2**20:
            data += _skip(skipped := max(-_MAX_SKIP, min(step, _MAX_SKIP)))
            step -= skipped
        data += _word(_CODES[symbol] << 10 | step % 1024)
        if num != last_num:
            data += _word(_NUM | num % 256)
        if subtype:
            data += _word(_SUBTYPE | subtype % 256)
        if chan != last_chan:
            data += _word(_CHAN | chan)
        if note:
            data += _note(note)
        last_chan, last_num = chan, num
    if len(data) >= _MAX_MIB * 2**20:
        raise InputError(f"{path.name} would pass the limit of {_MAX_MIB} MiB; write .edf or .npz")
    path.write_bytes(data + _word(0))


def _word(value: int) -> bytes:
    return value.to_bytes(2, "little")


def _skip(samples: int) -> bytes:
    return struct.pack("<HhH", _SKIP, *divmod(samples, 2**16))  # the high half comes first


def _note(text: bytes) -> bytes:
    return _word(_NOTE | len(text)) + text + bytes(len(text) % 2)
