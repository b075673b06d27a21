"""Turn a request into whom a model should draw, and refuse what no patient can be."""

import logging
from dataclasses import replace
from itertools import combinations

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.snomed import codes_of, title
from physiosynth.synthesis.cohort import diagnoses
from physiosynth.synthesis.cohort.diagnoses import ECTOPIC, LIMITS, RHYTHM_OF, RHYTHMS, abbreviation
from physiosynth.synthesis.cohort.labels import label_indices
from physiosynth.synthesis.cohort.people import Conditions, PeopleSampler
from physiosynth.synthesis.cohort.rr_model import INTERVAL
from physiosynth.synthesis.cohort.schema import SEXES
from physiosynth.synthesis.simulator import rates
from physiosynth.synthesis.simulator.leads import Leads, lead_key
from physiosynth.synthesis.simulator.request import Request
from physiosynth.synthesis.simulator.scenario import MIN_ST_T_SECONDS, as_heart_rates

_log = logging.getLogger(__name__)
# These need no people to learn from. A wide complex does, as stretching gives it no new shape.
_BY_RULE = {*RHYTHM_OF, *ECTOPIC["V"], *ECTOPIC["A"]}
_BY_RULE |= {label for label, limits in LIMITS.items() if limits.measure != "qrs"}
_FAR_RATIO = 1.15  # beyond the range of all training people's rates
_FAR_RATIO_OF_LABEL = 1.02


def resolved(request: Request, sampler: PeopleSampler, leads: Leads) -> Request:
    """Spell the labels and leads as the model does, and check the request against it."""
    traits, shapes = request.traits, sampler.population.schema.shapes
    steers = request.is_scripted or request.episodes[0].heart_rates or request.beats
    if "heart" not in shapes and (steers or request.ectopic is not None):
        raise InputError("this model has no heartbeats to steer; fit one to an ECG or a PPG")
    for name in sorted({*traits.numbers, *["st"] * bool(traits.st)} - {"age"}):
        if not leads.can_measure(name, *map(lead_key, traits.st if name == "st" else ())):
            raise InputError(
                f"{traits.places.get(name, '')}this model lacks the leads to set {name}; its ECG "
                f"leads are: {', '.join(leads.weights) or 'none'}"
            )
    try:
        labels = tuple(dict.fromkeys(_spelt(each, sampler, leads) for each in traits.labels))
        st = {lead_key(name): level for name, level in traits.st.items()}
        request = replace(request, traits=replace(traits, labels=labels, st=st))
        _check_pairs(request, sampler)
        request = request if request.is_scripted else _with_rhythm_of_labels(request, sampler)
        for label in labels:
            _check_label(label, request, sampler)
    except InputError as error:
        raise InputError(f"{traits.places.get('label', '')}{error}") from None
    if fault := _fault(request, labels, sampler):
        raise InputError(fault)
    if not request.is_scripted and (asked := request.episodes[0].heart_rates) and not request.beats:
        _warn_if_far(asked[0], np.isin(sampler.labels, labels), sampler)
    return request


def _spelt(label: str, sampler: PeopleSampler, leads: Leads) -> str:
    try:
        return sampler.labels[label_indices(sampler.labels, [label])[0]]
    except InputError:
        short = abbreviation(label)
        measure = LIMITS[short].measure if short in LIMITS else "qrs"
        if short not in _BY_RULE or not leads.can_measure(measure):
            raise
        return codes_of(label)[0]


def _check_pairs(request: Request, sampler: PeopleSampler) -> None:
    labels, known = request.traits.labels, sampler.labels
    if len(request.episodes) > 1:  # each rhythm then has its own time
        labels = tuple(each for each in labels if abbreviation(each) not in RHYTHM_OF)
    for pair in combinations(labels, 2):
        both = " and ".join(map(title, pair))
        if diagnoses.clash(*pair):
            raise InputError(f"no one has both {both} at once; ask for one of them")
        if {*pair} <= {*known} and sampler.population.chain.exclusive[
            tuple(map(known.index, pair))
        ]:
            raise InputError(f"no training person had both {both}; ask for one of them")


def _with_rhythm_of_labels(request: Request, sampler: PeopleSampler) -> Request:
    """Script the rhythm of a label that the model has not learnt."""
    (episode,), unknown = request.episodes, set(request.traits.labels) - set(sampler.labels)
    for rhythm in filter(None, (RHYTHM_OF.get(abbreviation(each)) for each in unknown)):
        episode = replace(episode, rhythm=rhythm)
        as_heart_rates(episode.heart_rates, rhythm)
    return replace(request, episodes=(episode,))


def _check_label(label: str, request: Request, sampler: PeopleSampler) -> None:
    short, episodes = abbreviation(label), request.episodes
    if request.is_scripted:
        episodes = tuple(each for each in episodes if diagnoses.can_show(label, each.rhythm))
        if not episodes:
            rhythms = " or ".join(dict.fromkeys(each.rhythm for each in request.episodes))
            raise InputError(
                f"no one has {title(label)} in {rhythms}; change the rhythm or the label"
            )
    if request.beats:
        _check_given_beats(label, request.beats[1], request.episodes[0].rhythm)
    low, high = sampler.heart_rates_of(label)
    ranges = [
        (np.mean(each.heart_rates),) * 2
        if each.heart_rates
        else RHYTHMS[each.rhythm or "sinus"].heart_rates
        for each in episodes
    ]
    if not any(own is None or (own[0] <= high and own[1] >= low) for own in ranges):
        has_rate = episodes[0].heart_rates
        rate = f"{np.mean(has_rate):.4g}" if has_rate else f"that of {episodes[0].rhythm}"
        raise InputError(
            f"{title(label)} means a heart rate of {max(low, 20):.0f} to {min(high, 300):.0f}, not "
            f"{rate}; change the rate or the label"
        )
    if _contradicts_traits(label, request):
        measure, low, high = LIMITS[short]
        raise InputError(
            f"{title(label)} means {measure} from {low:.3g} to {high:.3g}; change that or the label"
        )
    if request.ectopic == 0 and short in ECTOPIC["V"] + ECTOPIC["A"]:
        raise InputError(f"{title(label)} means ectopic beats; leave out --ectopic 0 or the label")


def _check_given_beats(label: str, symbols: np.ndarray, rhythm: str) -> None:
    short = abbreviation(label)
    if RHYTHM_OF.get(short, "sinus") not in ("sinus", "afib", rhythm):
        raise InputError(f"--beats has sinus rhythm or AFIB, not {title(label)}; give a scenario")
    for symbol in (key for key, own in ECTOPIC.items() if short in own and key not in symbols):
        raise InputError(f"{title(label)} needs a beat labelled {symbol}; add one to --beats")


def _contradicts_traits(label: str, request: Request) -> bool:
    traits, limits = request.traits, LIMITS.get(abbreviation(label))
    if limits and limits.measure == "st" and traits.st:
        return not any(map(limits.allow, traits.st.values()))
    if (
        limits
        and limits.measure == "qrs"
        and limits.low + MIN_ST_T_SECONDS > traits.numbers.get("qt", 1)
    ):
        return True
    if not (limits and limits.measure in traits.numbers):
        return False
    return not limits.allow(traits.numbers[limits.measure])


def _fault(request: Request, labels: tuple[str, ...], sampler: PeopleSampler) -> str:
    """Say why the episodes cannot show what is set of a person with these labels, if so."""
    traits, named = request.traits, (RHYTHM_OF.get(abbreviation(each)) for each in labels)
    usual = next(filter(None, named), "sinus")
    rhythms = [each.rhythm or usual for each in request.episodes]
    names = " or ".join(dict.fromkeys(rhythms))
    if request.ectopic and not any(RHYTHMS[each].ectopic for each in rhythms):
        return f"{names} takes no --ectopic beats; use sinus, afib or flutter"
    for key in sorted({*traits.numbers, *["st"] * bool(traits.st)} - {"age"}):
        if not any(RHYTHMS[e].has_pr if key == "pr" else RHYTHMS[e].has_own_beats for e in rhythms):
            lacked = "no PR interval" if key == "pr" else "none of the person's own beats"
            place = traits.places.get(key, "")
            return f"{place}{names} has {lacked}; leave {key} out, or add sinus rhythm"
    first = rates.qt_episode(rhythms)
    for k, (episode, rhythm) in enumerate(zip(request.episodes, rhythms, strict=True)):
        bounds, given = (
            list(rates.interval_bounds(rhythm, labels, traits, k == first)),
            episode.heart_rates,
        )
        for bound in bounds if given else ():
            assert given
            rate = given[0] if bound.key == "qt" else max(given)
            if not bound.low <= rate <= bound.high:
                place = traits.places.get(bound.key, "")
                return f"{place}{bound.cause} does not fit a heart rate of {rate:.4g}; change one"
        if not given and RHYTHMS[rhythm].heart_rates:
            low, high = rates.tightest([*bounds, *rates.label_bounds(rhythm, labels, sampler)])
            if low.low >= high.high:
                place = traits.places.get(high.key) or traits.places.get(low.key, "")
                return f"{place}no heart rate suits both {low.cause} and {high.cause}; change one"
    return ""


def conditions(request: Request, sampler: PeopleSampler) -> Conditions:
    """Say which labels a person must have, and which would not be true of their record."""
    traits, labels, rhythms = request.traits, sampler.labels, sampler.rhythms
    asked = np.isin(labels, traits.labels)
    short = np.array(list(map(abbreviation, labels)), str)
    measures = np.array([LIMITS[each].measure if each in LIMITS else "" for each in short], str)
    is_other = (rhythms != "") & (rhythms != "sinus")
    is_ectopic = sampler.ectopic_labels["V"] | sampler.ectopic_labels["A"]
    forbidden = np.array([_is_untrue(each, request, sampler) for each in labels], bool)
    forbidden |= np.isin(measures, ["st"] * bool(traits.st) + ["qtc"] * ("qt" in traits.numbers))
    is_sinus = request.is_scripted or request.only_labels or bool(request.beats)
    if request.is_scripted:  # the person is drawn at rest, and the episodes do the rest
        asked &= ~is_other
        forbidden |= (short == "ST") | ((measures == "heart_rate") & (rhythms == ""))
    if is_sinus:
        forbidden |= is_other
    if is_sinus or request.ectopic is not None:
        forbidden |= is_ectopic
    if request.only_labels:
        forbidden |= np.where(rhythms == "", ~sampler.chain.required, short != "SR")
    given = None if request.is_scripted else request.episodes[0].heart_rates
    sex = SEXES.index(traits.sex) if traits.sex else None
    is_regular = (
        is_sinus and not (asked & is_other).any() and "heart" in sampler.population.schema.shapes
    )
    return Conditions(
        asked, forbidden & ~asked, given and given[0], traits.numbers.get("age"), sex, is_regular
    )


def _is_untrue(label: str, request: Request, sampler: PeopleSampler) -> bool:
    is_replaced = request.is_scripted and abbreviation(label) in RHYTHM_OF
    is_constrained = bool(request.traits.numbers or request.traits.st or request.is_scripted)
    is_constrained |= bool(request.ectopic or request.episodes[0].heart_rates)
    if (
        is_constrained
        and not is_replaced
        and _fault(request, (*request.traits.labels, label), sampler)
    ):
        return True
    if _contradicts_traits(label, request):
        return True
    if not request.is_scripted:
        return any(label != each and diagnoses.clash(label, each) for each in request.traits.labels)
    if abbreviation(label) in RHYTHM_OF:
        return False
    others = (each for each in request.traits.labels if abbreviation(each) not in RHYTHM_OF)
    rhythms = {each.rhythm for each in request.episodes}
    is_seen = any(
        diagnoses.can_show(label, r) and not diagnoses.is_hidden(label, r) for r in rhythms
    )
    return not is_seen or any(diagnoses.clash(label, each) for each in others)


def _warn_if_far(heart_rate: float, asked: np.ndarray, sampler: PeopleSampler) -> None:
    population = sampler.population
    assert population.clinical_transform
    everyone = population.clinical_transform.values[[0, -1], INTERVAL]
    ranges = {"the training people": (everyone, _FAR_RATIO)}
    (k,), (ends,) = population.interval_limits(asked[None])
    if k < len(asked):
        ranges[f"people with {title(sampler.labels[k])}"] = ends, _FAR_RATIO_OF_LABEL
    for who, (ends, margin) in ranges.items():
        high, low = 60 / np.exp(ends)
        if heart_rate < low / margin or heart_rate > high * margin:
            _log.warning(
                f"A heart rate of {heart_rate:.0f} is outside the {low:.0f} to {high:.0f} a "
                f"minute of {who}, so the beats' shapes follow a rule."
            )
