"""Make a drawn person true to their labels and to what is set, and fill in their episodes."""

from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from physiosynth.synthesis.cohort.diagnoses import (
    ECTOPIC,
    LIMITS,
    RHYTHM_OF,
    RHYTHMS,
    Limits,
    abbreviation,
    sinus_label,
)
from physiosynth.synthesis.cohort.people import IRREGULAR, PeopleSampler, Person
from physiosynth.synthesis.cohort.registration import restore_beat
from physiosynth.synthesis.cohort.rr_model import ATRIAL, VENTRICULAR
from physiosynth.synthesis.simulator import beat, rates
from physiosynth.synthesis.simulator.conduction import Ectopy, Physiology
from physiosynth.synthesis.simulator.leads import Leads
from physiosynth.synthesis.simulator.limits import inside, limits_of
from physiosynth.synthesis.simulator.request import Request
from physiosynth.synthesis.simulator.scenario import Episode
from physiosynth.synthesis.simulator.shaping import Shaper
from physiosynth.synthesis.simulator.waves import Wave

_USUAL_RATES = {
    "afib": (70, 135),
    "flutter": (62, 150),
    "svt": (150, 200),
    "vt": (140, 200),
    "mobitz1": (48, 64),
    "mobitz2": (48, 64),
    "complete_block": (30, 50),
    "paced": (60, 80),
}
_IRREGULARITY = (0.16, 0.26)  # in fibrillation, if it is not the person's own rhythm
_OWN_IRREGULARITY = (0.13, 0.33)
_SINUS_ARRHYTHMIA = 0.07
_ECTOPIC_SHARES = (0.06, 0.2)  # with a label that the person's own share does not bear out
_ATRIAL_GAIN = 0.3  # the most of an interval that such a beat and its pause save
_WITHOUT_ECG = {"delay": 0.2, "recovery": 0.35}


@dataclass(frozen=True)
class Patient:
    labels: tuple[str, ...]  # as drawn and asked; `findings.py` says what the record shows
    episodes: tuple[Episode, ...]  # each with its rhythm and its rates
    physiology: Physiology
    p_wave: Wave | None  # this and the next are None without an ECG
    qrst: Wave | None


def make_patient(
    person: Person,
    request: Request,
    sampler: PeopleSampler,
    leads: Leads,
    breaths: np.ndarray,
    rate: float,
    rng: np.random.Generator,
) -> Patient:
    labels = tuple(dict.fromkeys(person.labels + request.traits.labels))
    heart = person.description["heart"][0].astype(float)
    interval, variation, roughness = np.exp(heart[:VENTRICULAR])
    rhythm = _own_rhythm(person, variation, request, sampler)
    shares = _ectopic_shares(heart, labels, request, sampler, rng)
    episodes = tuple(replace(each, rhythm=each.rhythm or rhythm) for each in request.episodes)
    first = rates.qt_episode([each.rhythm for each in episodes])
    # A scenario replaces the rhythm that the person was drawn with.
    meant = request.traits.labels if request.is_scripted else labels

    def with_rate(k: int, episode: Episode) -> Episode:
        if episode.heart_rates or not RHYTHMS[episode.rhythm].heart_rates:
            return episode
        is_usual = episode.rhythm != rhythm and episode.rhythm in _USUAL_RATES
        own = rng.uniform(*_USUAL_RATES[episode.rhythm]) if is_usual else 60 / interval
        bounds = [*rates.label_bounds(episode.rhythm, meant, sampler)]
        bounds += rates.interval_bounds(episode.rhythm, labels, request.traits, k == first)
        own = _within(own, bounds, episode.rhythm == "sinus", shares["A"], rng)
        return replace(episode, heart_rates=(own, own))

    episodes = tuple(starmap(with_rate, enumerate(episodes)))
    p_wave, qrst, timing = None, None, _WITHOUT_ECG
    if "beat" in person.description:
        own = person.description
        times, x = restore_beat(own["beat"], own["beat_scales"], interval)
        shaper = Shaper(request.traits, limits_of(labels, request, sampler), episodes, leads, rng)
        p_wave, pr, qrst = shaper.waves(times, beat.smoothed(x) * leads.steps[:, None], interval)
        timing = {"delay": pr - qrst.marks[beat.QRS_ONSET], "recovery": qrst.marks[beat.T_OFFSET]}
    # In an AR(1) process, (RMSSD / SDNN)² = 2 (1 − memory). A short window underestimates the
    # memory, which the last term makes up for.
    schema = sampler.population.schema
    memory = np.clip(
        1 - roughness**2 / 2 + 1.5 * interval * schema.rate / schema.window, -0.7, 0.92
    )
    is_own = rhythm == "afib"
    irregularity = np.clip(variation, *_OWN_IRREGULARITY) if is_own else rng.uniform(*_IRREGULARITY)
    least = _SINUS_ARRHYTHMIA * ("SA" in map(abbreviation, labels))
    variation = np.clip(variation, least, IRREGULAR if rhythm == "sinus" else IRREGULAR / 4)
    physiology = Physiology(
        interval, variation, memory, irregularity, ectopy=Ectopy(shares), breaths=breaths, **timing
    )
    waves = (each and each.band_limited(rate, schema.rate) for each in (p_wave, qrst))
    return Patient(labels, episodes, physiology, *waves)


def _own_rhythm(person: Person, variation: float, request: Request, sampler: PeopleSampler) -> str:
    """Go by the labels. In a cohort that has none for fibrillation, go by the intervals."""
    named = [RHYTHM_OF.get(abbreviation(each)) for each in person.labels]
    may_be_unnamed = "afib" not in sampler.rhythms and not (request.is_scripted or request.beats)
    is_irregular = may_be_unnamed and variation > IRREGULAR and not _needs_sinus(request)
    return next(filter(None, named), "afib" if is_irregular else "sinus")


def _needs_sinus(request: Request) -> bool:
    short = list(map(abbreviation, request.traits.labels))
    by_label = any(e in ECTOPIC["A"] or (e in LIMITS and LIMITS[e].measure == "pr") for e in short)
    return by_label or request.only_labels or "pr" in request.traits.numbers


def _within(
    rate: float, bounds: list[rates.Bound], is_sinus: bool, atrial: float, rng: np.random.Generator
) -> float:
    """Move a rate inside its bounds. A sinus rate also keeps clear of 60 and 100."""
    slowest, fastest = rates.tightest(bounds)
    low, high = slowest.low, fastest.high
    if is_sinus:
        named = LIMITS[sinus_label(min(max(rate, low), high))]
        # Early atrial beats raise the mean rate, and the sinus node's own must meet the label too.
        lowest = named.low * (1 + _ATRIAL_GAIN * max(atrial, _ECTOPIC_SHARES[1]) * bool(atrial))
        if max(low, lowest) < min(high, named.high):
            low, high = max(low, lowest), min(high, named.high)
    return float(inside(rate, Limits("heart_rate", min(low, high), high), rng))


def _ectopic_shares(
    heart: np.ndarray,
    labels: tuple[str, ...],
    request: Request,
    sampler: PeopleSampler,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Give premature beats to those labelled so. Without such a label, give the learnt share."""
    shares, has = {}, np.isin(sampler.labels, labels)
    is_free = not (request.is_scripted or request.only_labels)
    for symbol, own in ("V", heart[VENTRICULAR]), ("A", heart[ATRIAL]):
        marks = sampler.ectopic_labels[symbol]
        if (marks & has).any() or any(abbreviation(each) in ECTOPIC[symbol] for each in labels):
            shares[symbol] = own if own > _ECTOPIC_SHARES[0] else rng.uniform(*_ECTOPIC_SHARES)
        else:
            shares[symbol] = max(own, 0) * (is_free and not marks.any())
    if request.ectopic is None:
        return shares
    asked = [abbreviation(each) for each in request.traits.labels]
    kinds = [symbol for symbol in shares if set(asked) & set(ECTOPIC[symbol])] or ["V"]
    return {symbol: request.ectopic / len(kinds) * (symbol in kinds) for symbol in shares}
