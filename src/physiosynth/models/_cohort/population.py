"""How the people of a cohort vary. Nothing here belongs to one person."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from physiosynth.models._cohort import pace
from physiosynth.models._cohort.coding import Code, Table
from physiosynth.models._cohort.labels import MIN_PEOPLE, Chain
from physiosynth.models._cohort.plan import Person, Plan

Drawn = tuple[np.ndarray, Person]  # people's labels, and their outlines
_OUTLINE = ("heart", "breathing", "beat_scales")
_VENTRICULAR = {"v_beat": "beat", "v_beat_scales": "beat_scales"}
_PEOPLE_PER_COMPONENT = 4
_MAX_WINDOWS = 4000  # for the means and axes; the flows see all
_PEOPLE_PER_LABEL = 40
_SCORES = np.linspace(-2.4, 2.4, 25)
_MIN_AUROC = 0.68  # with which a number tells a label, for it to be a part of that label's meaning
_DEFINING_AUROC = 0.85  # from which lacking the label means something too


@dataclass(frozen=True)
class Population:
    """The labels, an outline given the labels, and the body given both.

    The outline is the few numbers that diagnoses are defined by: the rhythm, and the durations and
    amplitudes of the waves. The body is all else.
    """

    plan: Plan
    chain: Chain
    outline: Code | None
    outline_table: Table | None
    hallmarks: np.ndarray  # (labels + 1, `_SCORES`, numbers of the outline); see `_hallmarks`
    strengths: np.ndarray  # (labels + 1, numbers): how well each hallmark tells its label, or 0
    body: Code
    ventricular: Code | None  # there is none unless enough people have such beats

    @classmethod
    def fit(
        cls, plan: Plan, rows: np.ndarray, has: np.ndarray, persons: np.ndarray, components: int
    ) -> "Population":
        """Fit flattened descriptions, each with a row of labels and the name of its person."""
        order = np.random.default_rng(0).permutation(len(rows))
        chain, some = Chain.fit(has[order[_one_each(persons[order])]]), _sample(order, has, persons)
        parts, has, persons = (
            plan.unflattened(rows[some].astype(np.float32)),
            has[some],
            persons[some],
        )
        people, outline, table, ventricular = _one_each(persons), None, None, None
        numbers = np.empty((len(has), 0))
        if own_parts := _outline(parts):
            outline = Code.fit(own_parts, has, people, len(has))
            table = Table.fit((numbers := _joined(own_parts))[people])
        hallmarks, strengths = _hallmarks(numbers, has, persons)
        if "v_beat" in parts:
            own = parts["v_beat"].any(axis=(1, 2))
            if len(few := _one_each(persons[own])) >= MIN_PEOPLE:
                beats = {name: parts[key][own] for key, name in _VENTRICULAR.items()}
                ventricular = Code.fit(beats, has[own, :0], few, len(few) // _PEOPLE_PER_COMPONENT)
        components = min(components, len(people) // _PEOPLE_PER_COMPONENT)
        body = Code.fit(_body(parts), _conditions(table, parts, has), people, components)
        return cls(plan, chain, outline, table, hallmarks, strengths, body, ventricular)

    def conditions(self, parts: Person, has: np.ndarray) -> np.ndarray:
        """Return what the body depends on: the labels, and the normal scores of the outline."""
        return _conditions(self.outline_table, parts, has)

    def encode(self, rows: np.ndarray, has: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the outline's codes and conditions, and then the body's."""
        parts = self.plan.unflattened(rows.astype(np.float32))
        conditions = self.conditions(parts, has)
        outline = self.outline.encode(_outline(parts), has) if self.outline else has[:, :0]
        return outline, has, self.body.encode(_body(parts), conditions), conditions

    def misfit(self, rows: np.ndarray, has: np.ndarray) -> np.ndarray:
        parts = self.plan.unflattened(rows.astype(np.float32))
        return self.body.misfit(_body(parts), self.conditions(parts, has))

    def intervals_of(self, has: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the label that sets each person's heart rate, and the log intervals it allows."""
        labels = _deciding(has, self.strengths[:-1])[:, pace.INTERVAL]
        ends = self.hallmarks[labels][:, [0, -1], pace.INTERVAL]
        return labels, np.where(labels[:, None] < has.shape[1], ends, [-np.inf, np.inf])

    def true_to_labels(self, people: Drawn, crowd: Drawn, rng: np.random.Generator) -> Person:
        """Give each number of the outlines the distribution of the label that sets it.

        Of two labels, that is the one which it tells better: a fast heart only goes with ST
        depression, and defines tachycardia. The number keeps its rank among the people of a drawn
        `crowd` for whom the same label sets it, so other labels still count.
        """
        outlines, numbers, others = people[1], _joined(people[1]), _joined(crowd[1])
        deciding, theirs = (_deciding(has, self.strengths[:-1]) for has, _ in (people, crowd))
        for label, k in np.argwhere(self.strengths):
            own, peers = deciding[:, k] == label, np.sort(others[theirs[:, k] == label, k])
            below, above = (peers.searchsorted(numbers[own, k], side) for side in ("left", "right"))
            scores = ndtri(rng.uniform(below, above + 1) / (len(peers) + 1))
            numbers[own, k] = np.interp(scores, _SCORES, self.hallmarks[label, :, k])
        ends = np.cumsum([part.shape[2] for part in outlines.values()])[:-1]
        return dict(zip(outlines, np.split(numbers[:, None], ends, axis=2), strict=True))

    def with_ventricular(self, parts: Person, rng: np.random.Generator) -> Person:
        """Give people their ventricular beat. If none was learnt, they get no such beats."""
        if "heart" not in parts:
            return parts
        if not self.ventricular:
            return parts | {"heart": parts["heart"] * (np.array(pace.HEART) != pace.VENTRICULAR)}
        codes = rng.standard_normal((len(parts["heart"]), self.ventricular.size))
        beats = self.ventricular.decode(codes, codes[:, :0], rng)
        return parts | {key: beats[name] for key, name in _VENTRICULAR.items()}


def _outline(parts: Person) -> Person:
    return {name: parts[name] for name in _OUTLINE if name in parts}


def _body(parts: Person) -> Person:
    return {name: y for name, y in parts.items() if name not in (*_OUTLINE, *_VENTRICULAR)}


def _joined(parts: Person) -> np.ndarray:
    return np.hstack([y[:, 0] for y in parts.values()])


def _conditions(table: Table | None, parts: Person, has: np.ndarray) -> np.ndarray:
    if not table:
        return has
    return np.hstack([has, table.encode(_joined(_outline(parts)))], dtype=np.float32)


def _one_each(persons: np.ndarray) -> np.ndarray:
    return np.sort(np.unique(persons, return_index=True)[1])


def _sample(order: np.ndarray, has: np.ndarray, persons: np.ndarray) -> np.ndarray:
    """Choose the windows to fit, in a random `order`, with enough people of every label."""
    rows = [order[:_MAX_WINDOWS]]
    for own in has[order].T > 0:
        rows.append(order[own][_one_each(persons[order[own]])[:_PEOPLE_PER_LABEL]])
    return order[np.isin(order, np.concatenate(rows))]


def _deciding(has: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Return the label that sets each number of each person's outline, or one past the last."""
    odds = has[..., None] * strengths
    return np.pad(odds, [(0, 0), (0, 1), (0, 0)], constant_values=0.1).argmax(axis=1)


def _hallmarks(
    numbers: np.ndarray, has: np.ndarray, persons: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate the numbers that set a label apart, as a bradycardia's rate does, with AUROCs.

    The last row is for people with no such label: without a block, the QRS complex is narrow.
    """
    hallmarks = np.zeros((has.shape[1] + 1, len(_SCORES), numbers.shape[1]))
    strengths, ranks = np.zeros(hallmarks[:, 0].shape), rankdata(numbers, axis=0)
    for label, own in enumerate(has.T > 0) if numbers.size else []:
        # A label may also mean the middle of a range, as sinus rhythm does of the heart rates.
        both = np.stack([ranks, rankdata(np.abs(ranks - np.median(ranks[own], axis=0)), axis=0)])
        aurocs = (both[:, own].mean(axis=1) - (own.sum() + 1) / 2) / max((~own).sum(), 1)
        best = 0.5 + np.abs(aurocs - 0.5).max(axis=0)
        strengths[label] = best * (best > _MIN_AUROC) * ~own.all()
    strengths[-1], deciding = (
        strengths.max(axis=0) > _DEFINING_AUROC,
        _deciding(has, strengths[:-1]),
    )
    for label, k in np.argwhere(strengths):
        own = deciding[:, k] == label
        if len(set(persons[own])) < MIN_PEOPLE:
            own = has[:, label] > 0 if label < has.shape[1] else np.ones(len(has), bool)
        table = Table.fit(numbers[own][_one_each(persons[own]), k : k + 1])
        hallmarks[label, :, k] = np.interp(_SCORES, table.scores, table.values[:, 0])
    return hallmarks, strengths
