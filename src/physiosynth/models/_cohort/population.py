"""How the people of a cohort vary. Nothing here belongs to one person."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from physiosynth.models._cohort import pace
from physiosynth.models._cohort.coding import Code, Table
from physiosynth.models._cohort.labels import MIN_PEOPLE, Chain
from physiosynth.models._cohort.plan import Person, Plan

_OUTLINE = ("heart", "breathing", "beat_scales")
_VENTRICULAR = {"v_beat": "beat", "v_beat_scales": "beat_scales"}
_PEOPLE_PER_COMPONENT = 4
_SCORES = np.linspace(-2.4, 2.4, 25)
_MIN_AUROC = 0.68  # with which a number tells a label, for it to be a part of that label's meaning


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
    hallmarks: np.ndarray  # (labels, `_SCORES`, numbers of the outline); see `_hallmarks`
    body: Code
    ventricular: Code | None  # there is none unless enough people have such beats

    @classmethod
    def fit(
        cls, plan: Plan, rows: np.ndarray, has: np.ndarray, persons: np.ndarray, components: int
    ) -> "Population":
        """Fit flattened descriptions, each with a row of labels and the name of its person."""
        parts, people = plan.unflattened(rows.astype(np.float32)), len(set(persons))
        outline = table = ventricular = None
        hallmarks = np.empty((has.shape[1], len(_SCORES), 0))
        if own_parts := _outline(parts):
            outline = Code.fit(own_parts, has, people, len(rows))
            table = Table.fit(numbers := _joined(own_parts), people)
            found = [_hallmarks(numbers, own > 0, persons) for own in has.T]
            hallmarks = np.reshape(found, (-1, len(_SCORES), numbers.shape[1]))
        if "v_beat" in parts:
            own = parts["v_beat"].any(axis=(1, 2))
            if (count := len(set(persons[own]))) >= MIN_PEOPLE:
                beats = {name: parts[key][own] for key, name in _VENTRICULAR.items()}
                ventricular = Code.fit(beats, has[own, :0], count, count // _PEOPLE_PER_COMPONENT)
        components = min(components, people // _PEOPLE_PER_COMPONENT)
        body = Code.fit(_body(parts), _conditions(table, parts, has), people, components)
        chain = Chain.fit(has[np.unique(persons, return_index=True)[1]])
        return cls(plan, chain, outline, table, hallmarks, body, ventricular)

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

    def true_to_labels(self, outlines: Person, has: np.ndarray, rng: np.random.Generator) -> Person:
        """Take the first of each person's equally many outlines, and give it their hallmarks.

        A number keeps its rank among that person's outlines. Of two labels, the rarer decides.
        """
        numbers = _joined(outlines).reshape(len(has), -1, self.hallmarks.shape[2])
        first = numbers[:, 0].copy()
        below, equal = ((test(numbers, first[:, None])).sum(1) for test in (np.less, np.equal))
        scores = ndtri((below + equal * rng.random(first.shape)) / numbers.shape[1])
        for label, k in np.argwhere(np.isfinite(self.hallmarks[:, 0])):
            own = has[:, label] > 0
            first[own, k] = np.interp(scores[own, k], _SCORES, self.hallmarks[label, :, k])
        ends = np.cumsum([part.shape[2] for part in outlines.values()])[:-1]
        return dict(zip(outlines, np.split(first[:, None], ends, axis=2), strict=True))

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


def _hallmarks(numbers: np.ndarray, has: np.ndarray, persons: np.ndarray) -> np.ndarray:
    """Tabulate the numbers that set a label apart, such as a bradycardia's rate. Others are NaN."""
    table = Table.fit(numbers[has], len(set(persons[has])))
    values = table.decode(np.tile(_SCORES.clip(*table.scores[[0, -1]]), (numbers.shape[1], 1)).T)
    # A label may also mean the middle of a range, as sinus rhythm does of the heart rates.
    ranks = rankdata(numbers, axis=0)
    ranks = np.stack([ranks, rankdata(np.abs(ranks - np.median(ranks[has], axis=0)), axis=0)])
    aurocs = (ranks[:, has].mean(axis=1) - (has.sum() + 1) / 2) / max((~has).sum(), 1)
    is_telling = np.abs(aurocs - 0.5).max(axis=0) > _MIN_AUROC - 0.5
    return np.where(is_telling & ~has.all(), values, np.nan)
