"""Set a person's intervals, axis, voltage and ST level, each only if it has to change."""

from dataclasses import dataclass, replace

import numpy as np

from physiosynth.synthesis.cohort.diagnoses import NORMAL, RHYTHMS, Limits
from physiosynth.synthesis.simulator import beat, repolarisation
from physiosynth.synthesis.simulator.leads import ST_SECONDS, Leads
from physiosynth.synthesis.simulator.limits import inside
from physiosynth.synthesis.simulator.rates import SECONDS_AFTER_PR
from physiosynth.synthesis.simulator.scenario import MIN_ST_T_SECONDS, Episode, Traits
from physiosynth.synthesis.simulator.waves import Wave

_MIN_PR_SECONDS, _MIN_PR_SEGMENT_SECONDS = 0.08, 0.01
_BLOCKS = ("mobitz1", "mobitz2", "complete_block")
_CLEAR_P_MILLIVOLTS, _MAX_P_GAIN = 0.12, 3
_ST_LEADS = ("v4", "v5", "v6")  # which a label moves together


@dataclass(frozen=True)
class Shaper:
    traits: Traits
    limits: dict[str, Limits]
    episodes: tuple[Episode, ...]
    leads: Leads
    rng: np.random.Generator

    def waves(self, times: np.ndarray, x: np.ndarray, interval: float) -> tuple[Wave, float, Wave]:
        """Return the P wave, the PR interval and the QRST complex of a beat at `interval`."""
        p_wave, pr = self._with_pr(*beat.p_wave(times, x))
        own = [e.heart_rates for e in self.episodes if RHYTHMS[e.rhythm].has_own_beats]
        intervals = [60 / rate for rates in own for rate in rates or ()] or [interval]
        qrst = self._with_qt(self._with_qrs(beat.qrst_complex(times, x)), interval, intervals[0])
        after = _st_point(qrst, interval, max(intervals))
        return p_wave, pr, self._with_st(qrst, p_wave, pr, after)

    def _wanted(self, measure: str, now: float) -> float:
        if measure in self.traits.numbers:
            return self.traits.numbers[measure]
        return inside(now, self.limits[measure], self.rng) if measure in self.limits else now

    def _is_label(self, measure: str) -> bool:
        return self.limits.get(measure, NORMAL[measure]) != NORMAL[measure]

    def _with_pr(self, p_wave: Wave, pr: float) -> tuple[Wave, float]:
        pr, seconds = self._wanted("pr", pr), p_wave.marks[-1]
        if "pr" not in self.traits.numbers:  # it shortens for the fastest episode, if it has to
            conducted = [e.heart_rates or [1] for e in self.episodes if RHYTHMS[e.rhythm].has_pr]
            room = 60 / max(map(max, conducted), default=1) - SECONDS_AFTER_PR
            pr = min(pr, max(room, _MIN_PR_SECONDS))
        p_wave = p_wave.stretched(0, seconds, min(seconds, pr - _MIN_PR_SEGMENT_SECONDS))
        # No one could read a block without clear P waves.
        is_block = self._is_label("pr") or any(each.rhythm in _BLOCKS for each in self.episodes)
        if is_block and (height := self.leads.p_height(p_wave)):
            gain = np.clip(_CLEAR_P_MILLIVOLTS / height, 1, _MAX_P_GAIN)
            p_wave = replace(p_wave, x=p_wave.x + (gain - 1) * p_wave.bump)
        return p_wave, pr

    def _with_qrs(self, qrst: Wave) -> Wave:
        leads = self.leads
        for name, measure, change in (
            ("qrs", beat.qrs_seconds, beat.with_qrs),
            ("axis", leads.axis, leads.with_axis),
            ("voltage", leads.voltage, leads.with_voltage),
        ):
            if (
                name == "qrs" or name in {*self.limits, *self.traits.numbers}
            ) and leads.can_measure(name):
                wanted = self._wanted(name, now := measure(qrst))
                if name == "qrs":
                    wanted = min(wanted, self.traits.numbers.get("qt", 1) - MIN_ST_T_SECONDS)
                # An axis that is a diagnosis has to be clear, even if it is right already.
                if wanted != now or (name == "axis" and self._is_label(name)):
                    qrst = change(qrst, wanted)
        return qrst

    def _with_qt(self, qrst: Wave, interval: float, first: float) -> Wave:
        """Set the QT interval that the person has at the `first` interval of their own beats."""
        qt, qtc = self.traits.numbers.get("qt"), self.limits.get("qtc")
        ratio = (first / interval) ** repolarisation.EXPONENT
        if qtc and not qt:
            qt = self._wanted("qtc", beat.qt_seconds(qrst) * ratio / first**0.5) * first**0.5
        return beat.with_qt(qrst, qt / ratio) if qt else qrst

    def _with_st(self, qrst: Wave, p_wave: Wave, pr: float, after: float) -> Wave:
        """Set the level `after` the QRS over the PR segment, with the atria's repolarisation."""
        is_limited = "st" in self.limits and self.leads.can_measure("st")
        if not (self.traits.st or is_limited):
            return qrst
        levels = qrst.at(qrst.marks[beat.QRS_OFFSET] + after)
        if any(RHYTHMS[each.rhythm].has_pr for each in self.episodes):
            levels += p_wave.at(pr + beat.qrs_seconds(qrst) + ST_SECONDS) - p_wave.at(pr)
        now = self.leads.in_millivolts(levels)
        shifts = {lead: level - now[lead] for lead, level in self.traits.st.items()}
        if not shifts and (shift := self._wanted("st", now["v5"]) - now["v5"]):
            shifts = {lead: shift for lead in _ST_LEADS if lead in now}
        return self.leads.with_st(qrst, shifts, after) if shifts else qrst


def _st_point(qrst: Wave, interval: float, played: float) -> float:
    """Return the time after the QRS that lies where the ST level is read, at a `played` interval.

    In a fast heart the T wave lies there, which a level must not cancel.
    """
    qrs, qt, room = beat.qrs_seconds(qrst), beat.qt_seconds(qrst), np.array([played])
    stretch = repolarisation.stretches(qrs, qt, room / interval, room, room).item()
    return min(ST_SECONDS / stretch, (qt - qrs) / 2)
