"""What a simulated record shows: its diagnoses, and its intervals and axis."""

from collections.abc import Iterator, Mapping

import numpy as np

from physiosynth.io.snomed import codes_of
from physiosynth.io.symbols import SUPRAVENTRICULAR_SYMBOLS
from physiosynth.synthesis.cohort.diagnoses import (
    ECTOPIC,
    LIMITS,
    NORMAL,
    RHYTHM_OF,
    RHYTHMS,
    abbreviation,
    sinus_label,
)
from physiosynth.synthesis.cohort.people import PeopleSampler
from physiosynth.synthesis.simulator import beat
from physiosynth.synthesis.simulator.heart import Electrocardiogram, Timeline
from physiosynth.synthesis.simulator.leads import Leads
from physiosynth.synthesis.simulator.patient import Patient
from physiosynth.synthesis.simulator.request import Request

_IMPLIED = ("1AVB", "SPRI", "IVB", "ALS", "ARS")  # by a value that the user sets
_PREMATURE = {"V": ["V", "r"], "A": SUPRAVENTRICULAR_SYMBOLS}
# The beats that an episode needs to be named as a diagnosis.
_MIN_BEATS = {"svt": 3, "vt": 3, "bigeminy": 2, "trigeminy": 2, "mobitz1": 3, "mobitz2": 3}


def diagnoses(
    patient: Patient,
    timeline: Timeline,
    is_inside: np.ndarray,
    request: Request,
    sampler: PeopleSampler,
) -> tuple[str, ...]:
    """Name the rhythms, keep the labels that the record bears out, and add what else it shows."""
    if not patient.qrst:  # a pulse alone bears out no diagnosis of the ECG's
        return patient.labels
    spellings = {abbreviation(each): each for each in (*reversed(sampler.labels), *patient.labels)}

    def spelt(short: str) -> str:
        return spellings.get(short) or codes_of(short)[0]

    episodes = timeline.edges[1:-1].searchsorted(timeline.events.beats[is_inside], "right")
    labels = [each for each in patient.labels if abbreviation(each) not in RHYTHM_OF]
    # The user's own labels may divide people by rhythm. They then stand in for the standard ones.
    groups = {
        each for each in labels if each in np.compress(sampler.chain.required, sampler.labels)
    }
    if request.is_scripted or request.beats:
        labels = [each for each in labels if each not in groups or each in request.traits.labels]
    if request.is_scripted or request.beats or not groups:
        labels = [*map(spelt, _rhythms(patient, episodes)), *labels]

    is_run = np.array([each.rhythm in ("vt", "svt") for each in patient.episodes])[episodes]
    symbols = set(timeline.events.symbols[is_inside][~is_run].tolist())
    for kind, marks in sampler.ectopic_labels.items():
        saying = {
            *np.compress(marks, sampler.labels),
            *(e for e in labels if abbreviation(e) in ECTOPIC[kind]),
        }
        if symbols.isdisjoint(_PREMATURE[kind]):
            labels = [each for each in labels if each not in saying]
        elif saying.isdisjoint(labels):
            labels.append(
                spelt(next((e for e in ECTOPIC[kind] if e in spellings), ECTOPIC[kind][0]))
            )
    labels += map(spelt, [] if request.only_labels else _implied(labels, request.traits.numbers))
    return tuple(dict.fromkeys(labels))


def _rhythms(patient: Patient, episodes: np.ndarray) -> list[str]:
    """Name each episode that is long enough to read. `episodes` has that of each beat."""
    counts = np.bincount(episodes, minlength=len(patient.episodes))
    pairs = zip(patient.episodes, counts, strict=True)
    shown = [each for each, count in pairs if count >= _MIN_BEATS.get(each.rhythm, 0)]
    own, names = set(map(abbreviation, patient.labels)), []
    for episode in shown or patient.episodes[:1]:
        labels = RHYTHMS[episode.rhythm].labels
        if episode.rhythm == "sinus":
            labels = (sinus_label(float(np.mean(episode.heart_rates or 0))), "SA")
        names.append(next((each for each in labels if each in own), labels[0]))
    return names


def _implied(labels: list[str], numbers: Mapping[str, float]) -> Iterator[str]:
    own = set(map(abbreviation, labels)) - {"AVB"}  # which does not say what kind of block
    measured = {LIMITS[each].measure for each in own if each in LIMITS}
    for label in _IMPLIED:
        value = numbers.get(measure := LIMITS[label].measure)
        if value is None or measure in measured or NORMAL[measure].allow(value):
            continue
        if LIMITS[label].allow(value):
            yield label


def measurements(
    timeline: Timeline, is_inside: np.ndarray, ecg: Electrocardiogram | None, leads: Leads
) -> dict[str, float]:
    """Measure the person's own beats or, if there are none, the others. QT and PR are medians."""
    beats, found = timeline.events.beats[is_inside], {}
    if len(beats) > 1:
        found["heart_rate"] = round(60 / float(np.diff(beats).mean()), 1)
    for train in ecg.complexes.values() if ecg and len(beats) else ():
        rows = (train.times >= beats[0]) & (train.times <= beats[-1])
        if not rows.any():
            continue
        wave, marks, delays = train.wave, train.marks[rows], timeline.events.delays[is_inside]
        if len(delays := delays[np.isfinite(delays)]):
            found["pr"] = round(float(np.median(delays) + wave.marks[beat.QRS_ONSET]), 3)
        found["qrs"] = round(float(beat.qrs_seconds(wave)), 3)
        found["qt"] = round(float(np.median(marks[:, beat.T_OFFSET] - marks[:, beat.QRS_ONSET])), 3)
        return found | (
            {"axis": float(round(leads.axis(wave)))} if leads.can_measure("axis") else {}
        )
    return found
