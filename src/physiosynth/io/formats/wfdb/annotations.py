"""WFDB annotation files, through wfdb-python."""

import logging
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import as_input_error, read_limited
from physiosynth.io.formats.wfdb.header import read_header
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.symbols import COMMENT, STORED_SYMBOLS
from physiosynth.io.text import decode_field

_log = logging.getLogger(__name__)
_SKIP, _NOTE = 59, 63  # codes of words that more words follow
_MAX_MIB = 32
_MAX_NOTE_BYTES = 255
# WFDB leaves these codes to its users. One that a file does not name has its number as its label.
_OWN_CODES = frozenset(map(str, [15, 17, *range(42, 50)]))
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


def annotation_bytes(annotations: list[Annotation], rate: float) -> bytes:
    """Encode annotations as a file that counts samples at `rate`.

    A label that is no WFDB symbol becomes the note of a comment, and a duration ends the note.
    """
    import wfdb

    rows, changed = [], 0
    for time, label, note, duration, codes in annotations:
        if label not in STORED_SYMBOLS and label not in _OWN_CODES:
            label, note = COMMENT, f"{label} {note}".strip()
        if duration > 0:
            note += f" duration: {np.format_float_positional(duration, precision=7, trim='-')}"
        text = re.sub(r"[\0-\x1f]", " ", note).strip().encode()
        changed += len(text) > _MAX_NOTE_BYTES or time * rate < -0.5
        text = text[:_MAX_NOTE_BYTES].decode(errors="ignore").encode()
        # Readers take a comment at sample 0 for a definition, and drop it.
        sample = max(round(time * rate), int(label == COMMENT))
        rows.append((sample, label, text.decode("latin-1"), codes))
    if changed:
        _log.warning(
            f"{changed:,} annotations were changed, because WFDB allows no time before the first "
            f"sample and no note of over {_MAX_NOTE_BYTES} bytes."
        )
    samples, symbols, notes, all_codes = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    subtype, chan, num = np.array(all_codes).T
    with TemporaryDirectory() as folder:
        fields = {"subtype": subtype, "chan": chan, "num": num, "aux_note": list(notes)}
        known = ["N" if each in _OWN_CODES else each for each in symbols]
        try:
            wfdb.wrann("a", "atr", np.array(samples), known, fs=rate, write_dir=folder, **fields)
        except ValueError as error:
            raise InputError(f"WFDB cannot hold the annotations ({error}); write .npz") from error
        data = Path(folder, "a.atr").read_bytes()
    return _with_own_codes(data, symbols) if _OWN_CODES.intersection(symbols) else data


def _with_own_codes(data: bytes, symbols: tuple[str, ...]) -> bytes:
    """Put in the codes that wfdb-python cannot write. A code is the top six bits of a word."""
    words, places, place = np.frombuffer(data, "<u2").copy(), [], 0
    while place < len(words):
        code, value = divmod(int(words[place]), 1024)
        if 0 < code < _SKIP:
            places.append(place)
        place += 1 + (2 if code == _SKIP else (value + 1) // 2 if code == _NOTE else 0)
    for place, symbol in zip(places[-len(symbols) :], symbols, strict=True):
        if symbol in _OWN_CODES:
            words[place] = int(symbol) * 1024 + words[place] % 1024
    return words.tobytes()
