"""Name the rhythm of generated beats, by the rules that define bigeminy and the tachycardias."""

import re
from itertools import groupby

import numpy as np

from physiosynth.io import Annotation
from physiosynth.io.symbols import ECTOPIC_SYMBOLS, SUPRAVENTRICULAR_SYMBOLS, VENTRICULAR_SYMBOLS

# On a letter for each beat (`_letters`), in order of precedence.
_BIGEMINY = "(?<!VNVNV)V(NV){2,}|(?<=VNVNVV)(NV){2,}"  # which a couplet interrupts
_PATTERNS = {"(VT": "V{3,}", "(B": _BIGEMINY, "(AB": _BIGEMINY.replace("V", "A")}
_PATTERNS["(T"] = "V(NNV){2,}N{0,2}"
_OTHER_RUNS = {"(SVTA": "A{3,}", "": "[VAO]{3,}"}  # which a large ectopic share can make
_ECTOPIC_RHYTHMS = (*_PATTERNS, "(IVR", "(SVTA", "(NOD", "(J", "(VFL", "(VF")
# The beats a minute that a note requires, and the note at any other rate.
_RATES = {
    "(SBR": (0, 60, "(N"),
    "(IVR": (0, 100, "(VT"),
    "(VT": (100, np.inf, "(IVR"),
    "(SVTA": (100, np.inf, ""),
    "(VFL": (150, np.inf, ""),
}


def _letters(symbols: np.ndarray) -> np.ndarray:
    """Spell beats as ventricular (V), supraventricular (A), other ectopic (O) or neither (N)."""
    families = [*VENTRICULAR_SYMBOLS, "F"], SUPRAVENTRICULAR_SYMBOLS, ECTOPIC_SYMBOLS
    return np.select([np.isin(symbols, each) for each in families], list("VAO"), "N")


def _matches(pattern: str, letters: np.ndarray) -> np.ndarray:
    found = np.zeros(len(letters), bool)
    for match in re.finditer(pattern, "".join(letters)):
        found[match.start() : match.end()] = True
    return found


def follows_pattern(note: str, symbols: np.ndarray, inside: np.ndarray) -> bool:
    """Tell whether most beats `inside` a rhythm have its pattern, as detected ones may not."""
    return note in _PATTERNS and _matches(_PATTERNS[note], _letters(symbols))[inside].mean() > 0.5


def is_ectopic_run(notes: list[str], is_pattern: np.ndarray) -> np.ndarray:
    """Flag the rhythms that consist of ectopic beats, and that no pattern recognises."""
    return np.isin(notes, _ECTOPIC_RHYTHMS) & ~is_pattern


def true_notes(
    notes: list[str],
    is_pattern: np.ndarray,
    rhythms: np.ndarray,
    symbols: np.ndarray,
    any_pattern: bool,
) -> np.ndarray:
    """Give each beat the note of the rhythm drawn for it, or of a pattern that it is a part of.

    Patterns are named only where the beats have them. Unless `any_pattern`, they are the patient's.
    """
    drawn, is_free = np.array(notes, object)[rhythms], ~is_ectopic_run(notes, is_pattern)[rhythms]
    # A pattern interrupts the rhythm before it, which takes over the beats that do not fit.
    is_base = ~np.isin(notes, _ECTOPIC_RHYTHMS)[rhythms]
    latest = np.maximum.accumulate(np.where(is_base, np.arange(len(drawn)), is_base.argmax()))
    named = np.where(is_pattern[rhythms], drawn[latest] if is_base.any() else "", drawn)
    letters = np.where(is_free, _letters(symbols), "-")
    for note, pattern in (_PATTERNS | _OTHER_RUNS).items():
        if any_pattern or (note in notes and is_pattern[notes.index(note)]):
            found = _matches(pattern, letters)
            named[found], letters[found] = note, "-"
    return named


def as_annotations(
    notes: np.ndarray, times: np.ndarray, count: int, rate: float, check_rates: bool
) -> list[Annotation]:
    """Mark each change of note in `count` samples, midway between two beats, and the first at 0."""
    inside = np.flatnonzero((times >= 0) & (times <= count - 1))
    inside = inside if len(inside) else times.searchsorted([0])
    changes = [Annotation(0, "+")]
    for note, group in groupby(inside.tolist(), notes.__getitem__):
        rows = list(group)
        first, last = rows[0], rows[-1]
        if check_rates and note in _RATES:
            low, high, other = _RATES[note]
            intervals = np.diff(times[first - (first == last) : last + 1])
            note = note if low <= 60 * rate / intervals.mean() < high else other
        start = 0 if first == inside[0] else round(times[first - 1 : first + 1].mean())
        if note != changes[-1].note:
            changes.append(Annotation(start / rate, "+", note))
    return changes[1:]
