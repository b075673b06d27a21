"""Measure and set what a complex shows in named leads: its axis, ST level and voltage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import unit_factor
from physiosynth.synthesis.cohort.diagnoses import BLOCKED_BRANCH, LIMITS, abbreviation
from physiosynth.synthesis.cohort.registration import OFFSET, ONSET
from physiosynth.synthesis.cohort.schema import ECG, CohortSchema
from physiosynth.synthesis.simulator.beat import QRS_OFFSET, QRS_ONSET, T_OFFSET, T_ONSET
from physiosynth.synthesis.simulator.waves import Wave, smoothstep

_INDEPENDENT = dict(zip(["i", "ii", *(f"v{k}" for k in range(1, 7))], np.eye(8), strict=True))
_I, _II = _INDEPENDENT["i"], _INDEPENDENT["ii"]
STANDARD = _INDEPENDENT | {
    "iii": _II - _I,
    "avr": -(_I + _II) / 2,
    "avl": _I - _II / 2,
    "avf": _II - _I / 2,
}
_STAND_INS = ("ii", "v1", "v5", "i", "v2", "v3", "v4", "v6")  # for leads of other names
_NEEDED = {"axis": ("i", "ii"), "st": ("v5",), "voltage": ("v1", "v5", "v6")}
_LATE = slice(round(0.58 * (OFFSET - ONSET)), round(0.88 * (OFFSET - ONSET)))  # of a QRS complex
_BRANCH_LEADS = ("i", "v1", "v6")
# Of each of those leads' largest deflection.
_MIN_LATE = {"right": np.array([0.05, 0.45, 0.05]), "left": np.array([0.2, 0.25, 0.2])}
_MIN_NET_SHARE = 0.65  # of the area under the length of the heart's vector
ST_SECONDS = 0.06  # after the QRS complex, where the ST level is read
_MAX_ST_ERROR_MILLIVOLTS = 0.01


def lead_key(name: str) -> str:
    """Spell "MLII" and "ECG Lead II" as "ii"."""
    return (
        name.casefold().removeprefix("ecg").strip().removeprefix("lead").strip().removeprefix("ml")
    )


@dataclass(frozen=True)
class Leads:
    """The ECG leads of a model, as weights on those that it models."""

    weights: Mapping[str, np.ndarray]  # by `lead_key`
    from_standard: np.ndarray  # (modelled, 8), from I, II and V1 to V6
    millivolts: float  # in a unit of the recording; 0 if that is unknown
    steps: np.ndarray  # (modelled,), of the cohort's recorder

    @classmethod
    def of(cls, schema: CohortSchema, names: tuple[str, ...], units: tuple[str, ...]) -> "Leads":
        rows, sums = schema.rows(ECG), schema.adc.sums
        own = schema.adc.independent[rows]
        weights = {lead_key(n): w for n, w in zip(names, sums[:, rows], strict=True) if w.any()}
        spare = [name for name in _STAND_INS if name not in weights] or _STAND_INS
        standard = [
            STANDARD.get(lead_key(names[c]), STANDARD[spare[k % len(spare)]])
            for k, c in enumerate(own)
        ]
        unit = units[own[0]] if len(own) else ""
        millivolts = unit_factor(unit, "mV") or 0 if unit else 0
        return cls(weights, np.reshape(standard, (-1, 8)), millivolts, schema.adc.step[own])

    def can_measure(self, measure: str, *leads: str) -> bool:
        """Tell whether there are the leads, or else the usual ones, and the units for a measure."""
        needed = set(leads or _NEEDED.get(measure, ()))
        has_units = self.millivolts or measure not in ("st", "voltage")
        return bool(self.weights and has_units and needed <= self.weights.keys())

    def misfit(self, labels: Sequence[str], beat: np.ndarray) -> float:
        """Measure how far a registered beat is from its labels' pattern and axis. 0 is right."""
        short, x = list(map(abbreviation, labels)), self.steps[:, None] * beat[:, ONSET:OFFSET]
        total = 0.0
        for limits in (LIMITS[each] for each in short if each in LIMITS):
            if limits.measure == "axis" and self.can_measure("axis"):
                left, down = self._frontal() @ x.sum(axis=1)
                off = np.degrees(np.arctan2(down, left)) - (limits.low + limits.high) / 2
                total += max(abs((off + 180) % 360 - 180) - (limits.high - limits.low) / 2, 0) / 90
        sides = {BLOCKED_BRANCH[each] for each in short if each in BLOCKED_BRANCH}
        if sides and self.can_measure("qrs", *_BRANCH_LEADS):
            # The late forces point to the blocked side: to V1 for the right, else to I and V6.
            own = np.array([self.weights[name] for name in _BRANCH_LEADS]) @ x
            own /= np.abs(own).max(axis=1, keepdims=True) + 1e-12
            late = own[:, _LATE].mean(axis=1)
            shown = _MIN_LATE["right"] - late * [-1, 1, -1]
            if "left" in sides:
                shown = _MIN_LATE["left"] - np.minimum(
                    *np.array([late, own.mean(axis=1)]) * [1, -1, 1]
                )
            total += shown.clip(0).sum()
        return total

    def _frontal(self) -> np.ndarray:
        """Give the heart's vector to the left and downwards, by Einthoven's triangle."""
        i, ii = self.weights["i"], self.weights["ii"]
        return np.array([i, (2 * ii - i) / 3**0.5])

    def axis(self, qrst: Wave) -> float:
        """Return the direction of the QRS complex's net area, in degrees."""
        inside = qrst.between(qrst.marks[QRS_ONSET], qrst.marks[QRS_OFFSET])
        left, down = self._frontal() @ np.trapezoid(qrst.x[:, inside], qrst.times[inside])
        return float(np.degrees(np.arctan2(down, left)))

    def with_axis(self, qrst: Wave, degrees: float) -> Wave:
        """Turn the QRS complex in the frontal plane. The T wave and the chest leads stay.

        Where its deflections nearly cancel, no one could read the axis, so it is pushed that way.
        """
        angle, frontal = np.radians(degrees - self.axis(qrst)), self._frontal()
        turn = np.array([[np.cos(angle) - 1, -np.sin(angle)], [np.sin(angle), np.cos(angle) - 1]])
        vector, inside = frontal @ qrst.x, qrst.between(*qrst.marks[[QRS_ONSET, QRS_OFFSET]])
        lengths, times = np.linalg.norm(vector, axis=0), qrst.times[inside]
        net = np.linalg.norm(np.trapezoid(vector[:, inside], times))
        push = max(_MIN_NET_SHARE - net / (np.trapezoid(lengths[inside], times) + 1e-30), 0)
        direction = np.cos(np.radians([degrees, degrees - 90]))
        change = turn @ vector + push * np.outer(direction, lengths)
        return _with_qrs_added(qrst, np.linalg.pinv(frontal) @ change)

    def p_height(self, p_wave: Wave) -> float:
        """Return the P wave's height in lead II, in mV, or 0 if there is no telling."""
        if "ii" not in self.weights:
            return 0
        return float(np.abs(self.weights["ii"] @ p_wave.bump).max() * self.millivolts)

    def in_millivolts(self, levels: np.ndarray) -> dict[str, float]:
        """Turn a level on each modelled lead into one on each of all leads."""
        return {name: float(own @ levels * self.millivolts) for name, own in self.weights.items()}

    def with_st(self, qrst: Wave, shifts: Mapping[str, float], after: float) -> Wave:
        """Shift some leads by so many mV `after` the QRS, and the others as little as possible."""
        weights, missing = np.array([self.weights[name] for name in shifts]), [*shifts.values()]
        shift = np.linalg.lstsq(weights, missing)[0]
        if np.abs(weights @ shift - missing).max() > _MAX_ST_ERROR_MILLIVOLTS:
            raise InputError(
                "the limb leads follow from one another, as III = II − I, and these ST levels do "
                "not; give st for at most two of them"
            )
        j, last = qrst.marks[[QRS_OFFSET, T_OFFSET]]
        first = min(max(qrst.marks[T_ONSET], j + after), (j + last) / 2)
        shape = smoothstep(qrst.times, j - 0.04, j - 0.005) - smoothstep(qrst.times, first, last)
        shape /= np.interp(j + after, qrst.times, shape) * self.millivolts
        return replace(qrst, x=qrst.x + np.outer(shift, shape))

    def voltage(self, qrst: Wave) -> float:
        """Return the Sokolow-Lyon index in mV: the S wave of V1, and the R wave of V5 or V6.

        An R wave of 2.6 mV is their criterion too, and so counts as an index of 3.5.
        """
        x = qrst.x[:, qrst.between(qrst.marks[QRS_ONSET], qrst.marks[QRS_OFFSET])]
        v1, v5, v6 = (self.weights[name] @ x for name in ("v1", "v5", "v6"))
        tallest = max(v5.max(), v6.max())
        return float(max(tallest - v1.min(), tallest * 3.5 / 2.6) * self.millivolts)

    def with_voltage(self, qrst: Wave, millivolts: float) -> Wave:
        return _with_qrs_added(qrst, (millivolts / self.voltage(qrst) - 1) * qrst.x)


def _with_qrs_added(qrst: Wave, x: np.ndarray) -> Wave:
    j = qrst.marks[QRS_OFFSET]
    return replace(qrst, x=qrst.x + x * (1 - smoothstep(qrst.times, j, j + ST_SECONDS)))
