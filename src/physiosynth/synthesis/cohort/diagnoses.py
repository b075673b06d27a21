"""What the well-known labels mean: a rhythm, ectopic beats, or limits on a measurement.

The tables go by the abbreviations of `io/snomed.py`.
"""

from functools import lru_cache
from typing import NamedTuple

from physiosynth.io.snomed import SNOMED, codes_of


class Rhythm(NamedTuple):
    note: str  # WFDB's
    labels: tuple[str, ...]  # those that mean it; a record is given the first
    heart_rates: tuple[float, float] | None  # the ventricles' lowest and highest
    has_pr: bool = False  # whether P waves are conducted
    has_own_beats: bool = True  # whether the person's usual complex appears
    ectopic: str = ""  # the kinds of premature beat that may be added


RHYTHMS = {
    "sinus": Rhythm("(N", ("SR", "SB", "ST", "SA"), (20, 300), True, ectopic="VA"),
    "afib": Rhythm("(AFIB", ("AFIB", "AFAFL"), (20, 220), ectopic="V"),
    "flutter": Rhythm("(AFL", ("AFL",), (30, 170), ectopic="V"),
    "svt": Rhythm("(SVTA", ("SVT", "AVNRT", "AVRT", "AT"), (100, 280)),
    "bigeminy": Rhythm("(B", ("VB",), (30, 140), True),
    "trigeminy": Rhythm("(T", ("VTrig",), (30, 140), True),
    "vt": Rhythm("(VT", ("VTach",), (100, 280), has_own_beats=False),
    "vf": Rhythm("(VF", ("VF",), None, has_own_beats=False),
    "mobitz1": Rhythm("(BII", ("2AVB1",), (25, 100), True),
    "mobitz2": Rhythm("(BII", ("2AVB",), (25, 100), True),
    "complete_block": Rhythm("(B3", ("3AVB",), (15, 60), has_own_beats=False),
    "paced": Rhythm("(P", ("PR", "VPP"), (30, 180), has_own_beats=False),
    "pause": Rhythm("(ASYS", ("SARR",), None, has_own_beats=False),
}
RHYTHM_OF = {label: name for name, rhythm in RHYTHMS.items() for label in rhythm.labels}
ECTOPIC = {"V": ("VPB", "PVC", "VEB"), "A": ("APB", "SVPB")}  # by the beats' symbol


class Limits(NamedTuple):
    """`qtc` is Bazett's, `voltage` Sokolow and Lyon's, and `st` is read in V5. Both are in mV."""

    measure: str
    low: float
    high: float

    def allow(self, value: float) -> bool:
        return self.low <= value <= self.high


_WIDE = Limits("qrs", 0.12, 0.24)
LIMITS = {
    **dict.fromkeys(["SB", "Brady"], Limits("heart_rate", 20, 59.99)),
    "SR": Limits("heart_rate", 60, 100),
    "ST": Limits("heart_rate", 100.01, 300),
    **dict.fromkeys(["1AVB", "AVB", "PRIE"], Limits("pr", 0.201, 0.6)),
    "SPRI": Limits("pr", 0.08, 0.119),
    **dict.fromkeys(["RBBB", "CRBBB", "LBBB", "CLBBB", "BBB"], _WIDE),
    "IVB": Limits("qrs", 0.11, 0.24),
    **dict.fromkeys(["IRBBB", "ILBBB"], Limits("qrs", 0.09, 0.119)),
    **dict.fromkeys(["ALS", "LAnFB"], Limits("axis", -90, -30.1)),
    **dict.fromkeys(["ARS", "LPFB"], Limits("axis", 90.1, 180)),
    "QTIE": Limits("qtc", 0.47, 0.8),
    "LVHV": Limits("voltage", 3.5, 20),
    "STDD": Limits("st", -2, -0.05),
    "STTU": Limits("st", 0.1, 2),
}
# For someone with no label on that measure.
NORMAL = {
    "pr": Limits("pr", 0.11, 0.2),
    "qrs": Limits("qrs", 0.05, 0.1199),
    "axis": Limits("axis", -30, 100),
    "voltage": Limits("voltage", 0, 3.49),
    "st": Limits("st", -0.049, 0.099),
}
BLOCKED_BRANCH = {"RBBB": "right", "CRBBB": "right", "LBBB": "left", "CLBBB": "left"}


@lru_cache(1024)
def abbreviation(label: str) -> str:
    """Return the usual abbreviation of a label, or nothing for one of the user's own."""
    return SNOMED[codes[0]][0] if (codes := codes_of(label)) else ""


def sinus_label(heart_rate: float) -> str:
    return next((each for each in ("SB", "SR") if heart_rate <= LIMITS[each].high), "ST")


def heart_rates(label: str) -> tuple[float, float]:
    """Return the lowest and highest mean rate that a label's name allows, in beats a minute."""
    short, name = abbreviation(label), label.casefold()
    if (limits := LIMITS.get(short)) and limits.measure == "heart_rate":
        return limits.low, limits.high
    if short in RHYTHM_OF:
        return RHYTHMS[RHYTHM_OF[short]].heart_rates or (0, 0)
    if short or "paroxysmal" in name or ("brady" in name) == ("tachy" in name):
        return 0, float("inf")
    return (0, 60) if "brady" in name else (100, float("inf"))


def can_show(label: str, rhythm: str) -> bool:
    """Tell whether a label can be seen during a rhythm."""
    short, own = abbreviation(label), RHYTHMS[rhythm]
    if short in RHYTHM_OF:
        return RHYTHM_OF[short] == rhythm
    if short in ECTOPIC["V"]:
        return "V" in own.ectopic or rhythm in ("bigeminy", "trigeminy")
    if short in ECTOPIC["A"]:
        return "A" in own.ectopic
    if short == "AVB":  # hospitals also say it of atrial waves that are not all conducted
        return own.has_pr or rhythm in ("afib", "flutter", "complete_block")
    if short in LIMITS and LIMITS[short].measure == "pr":
        return own.has_pr
    return own.has_own_beats


def is_hidden(label: str, rhythm: str) -> bool:
    """Flutter waves shift the baseline under each beat, which hides its axis and ST level."""
    limits = LIMITS.get(abbreviation(label))
    return rhythm == "flutter" and bool(limits and limits.measure in ("axis", "st"))


def clash(first: str, second: str) -> bool:
    """Tell whether no record of one rhythm can have two different labels."""
    a, b = abbreviation(first), abbreviation(second)
    if a in RHYTHM_OF and b in RHYTHM_OF:
        return True
    if a in RHYTHM_OF or b in RHYTHM_OF:
        rhythm, other = (RHYTHM_OF[a], second) if a in RHYTHM_OF else (RHYTHM_OF[b], first)
        if not can_show(other, rhythm):
            return True
    if {BLOCKED_BRANCH.get(a), BLOCKED_BRANCH.get(b)} == {"left", "right"}:
        return True
    one, two = LIMITS.get(a), LIMITS.get(b)
    if not (one and two and one.measure == two.measure):
        return False
    return one.low > two.high or two.low > one.high
