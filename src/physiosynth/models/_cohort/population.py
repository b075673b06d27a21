"""How the people of a cohort vary. Nothing here belongs to one person."""

from dataclasses import dataclass

import numpy as np

from physiosynth.models._cohort import pace
from physiosynth.models._cohort.coding import Code, Table
from physiosynth.models._cohort.labels import MIN_PEOPLE, Chain
from physiosynth.models._cohort.plan import Person, Plan

_OUTLINE = ("heart", "breathing", "beat_scales")
_VENTRICULAR = {"v_beat": "beat", "v_beat_scales": "beat_scales"}
_PEOPLE_PER_COMPONENT = 4
_TAIL_PEOPLE = 4  # whose mean is the end of a label's range
_MIN_TAIL = 0.02
_MIN_OUTSIDE = 0.4  # of the people without a label, for its range to be a part of its meaning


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
    ranges: np.ndarray  # (labels, 2, numbers of the outline), such as a bradycardia's rate
    body: Code
    ventricular: Code | None  # there is none unless enough people have such beats

    @classmethod
    def fit(
        cls, plan: Plan, rows: np.ndarray, has: np.ndarray, persons: np.ndarray, components: int
    ) -> "Population":
        """Fit flattened descriptions, each with a row of labels and the name of its person."""
        parts, people = plan.unflattened(rows.astype(np.float32)), len(set(persons))
        outline = table = ventricular = None
        ranges = np.empty((has.shape[1], 2, 0))
        if own_parts := _outline(parts):
            outline = Code.fit(own_parts, has, people, len(rows))
            table = Table.fit(numbers := _joined(own_parts), people)
            ranges = np.reshape([_range(numbers, own) for own in has.T], (-1, 2, numbers.shape[1]))
        if "v_beat" in parts:
            own = parts["v_beat"].any(axis=(1, 2))
            if (count := len(set(persons[own]))) >= MIN_PEOPLE:
                beats = {name: parts[key][own] for key, name in _VENTRICULAR.items()}
                ventricular = Code.fit(beats, has[own, :0], count, count // _PEOPLE_PER_COMPONENT)
        components = min(components, people // _PEOPLE_PER_COMPONENT)
        body = Code.fit(_body(parts), _conditions(table, parts, has), people, components)
        chain = Chain.fit(has[np.unique(persons, return_index=True)[1]])
        return cls(plan, chain, outline, table, ranges, body, ventricular)

    def conditions(self, parts: Person, has: np.ndarray) -> np.ndarray:
        """Return what the body depends on: the labels, and the normal scores of the outline."""
        return _conditions(self.outline_table, parts, has)

    def encode(self, rows: np.ndarray, has: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the outline's codes and conditions, and then the body's."""
        parts = self.plan.unflattened(rows.astype(np.float32))
        conditions = self.conditions(parts, has)
        outline = self.outline.encode(_outline(parts), has) if self.outline else has[:, :0]
        return outline, has, self.body.encode(_body(parts), conditions), conditions

    def outside(self, outline: Person, has: np.ndarray) -> np.ndarray:
        """Count the ranges of each person's labels that their outline lies outside of."""
        numbers, low, high = _joined(outline)[:, None], self.ranges[:, 0], self.ranges[:, 1]
        return (((numbers < low) | (numbers > high)).sum(axis=2) * has).sum(axis=1)

    def with_ventricular(self, parts: Person, rng: np.random.Generator) -> Person:
        """Give people their ventricular beat, or take away their share of those if there is none."""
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


def _range(numbers: np.ndarray, has: np.ndarray) -> np.ndarray:
    """Return a label's lower and upper limits where they set it apart, and otherwise infinity."""
    own, others = np.sort(numbers[has > 0], axis=0), numbers[has == 0]
    tail = max(_TAIL_PEOPLE, round(2 * _MIN_TAIL * len(own)))
    low, high = own[:tail].mean(axis=0), own[-tail:].mean(axis=0)
    outside = np.array([(others < low).sum(axis=0), (others > high).sum(axis=0)]) / max(len(others), 1)
    is_telling = (outside.sum(axis=0) > _MIN_OUTSIDE) & (outside > _MIN_OUTSIDE / 5)
    return np.where(is_telling, [low, high], [[-np.inf], [np.inf]])
