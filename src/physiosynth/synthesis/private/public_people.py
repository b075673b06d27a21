"""People from public models, described on another recorder's channels and at its rate.

An ECG lead comes from the public leads, and a pulse or a breath from the public one. Any other
channel, such as an EEG, gets a 1/f spectrum that varies widely along a cosine basis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physiosynth.errors import InputError
from physiosynth.synthesis.cohort.diagnoses import abbreviation
from physiosynth.synthesis.cohort.noise import on_channels
from physiosynth.synthesis.cohort.registration import on_other_leads
from physiosynth.synthesis.cohort.schema import BREATH, ECG, PULSE, CohortSchema, Description
from physiosynth.synthesis.private.records import rescaled
from physiosynth.synthesis.simulator.generator import CohortGenerator
from physiosynth.synthesis.simulator.leads import Leads

_LABEL_SETS = 3000  # of the public model, among which those that agree are sought
_MIN_WEIGHT = 1e-6
_AGE_YEARS = 60, 17
_CYCLE_PARTS = {PULSE: ("pulse", "pulse_scales"), BREATH: ("breath", "breath_scales")}


@dataclass(frozen=True)
class PublicPeople:
    schema: CohortSchema  # this and the next two are the private cohort's
    channels: tuple[str, ...]
    units: tuple[str, ...]
    ecg: CohortGenerator
    bedside: CohortGenerator

    @cached_property
    def leads(self) -> Leads:
        return Leads.of(self.schema, self.channels, self.units)

    @property
    def ecg_factor(self) -> float:
        """What converts the public ECG to the cohort's units, or 0 if either is unknown."""
        return self.leads.millivolts and self.ecg.leads.millivolts / self.leads.millivolts

    @property
    def heart(self) -> CohortGenerator:
        """The model whose rhythms and labels count."""
        return self.ecg if "beat" in self.schema.shapes else self.bedside

    def shared(self, labels: list[str]) -> np.ndarray:
        """Tell, as labels × public labels, which mean the same diagnosis."""
        own, public = (
            list(map(abbreviation, each)) for each in (labels, self.heart.sampler.labels)
        )
        same = [[bool(a) and a == b for b in public] for a in own]
        return np.array(same, np.float32).reshape(len(own), len(public))

    def public_labels(
        self, labels: list[str], has: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Give each person the public labels that they have, and others that go with those."""
        shared, sampler = self.shared(labels), self.heart.sampler
        is_shared, never = shared.any(axis=0), np.zeros(shared.shape[1], bool)
        pool = sampler.chain.draw(_LABEL_SETS, never, never, rng)
        wanted = (has @ shared).clip(0, 1)
        agreement = (2 * wanted - 1) * is_shared @ pool.T
        best = (agreement + 0.9 * rng.random(agreement.shape, np.float32)).argmax(axis=1)
        return np.where(is_shared, wanted, pool[best])

    def draw(self, public_labels: np.ndarray, rng: np.random.Generator) -> Description:
        """Describe a person for each row of `public_labels`, in the public models' units."""
        schema, count = self.schema, len(public_labels)
        parts = _without_cycles(schema, count, rng)
        if "beat" in schema.shapes:
            self._add_leads(parts, drawn_in_units(self.ecg, public_labels, rng))
        if len(schema.rows(PULSE, BREATH)):
            labels = np.zeros((count, len(self.bedside.sampler.labels)), np.float32)
            self._add_cycles(parts, drawn_in_units(self.bedside, labels, rng))
        return {name: parts[name] for name in schema.shapes}

    def _add_leads(self, parts: Description, drawn: Description) -> None:
        weights = self.leads.from_standard @ np.linalg.pinv(self.ecg.leads.from_standard)
        if np.abs(weights).max(axis=1).min() < _MIN_WEIGHT:
            raise InputError("model.start lacks one of the cohort's leads; give a 12-lead model")
        parts |= _on_leads(drawn, weights)
        parts |= {name: drawn[name] for name in ("heart", "person") if name in drawn}
        sources = self.ecg.schema.rows(ECG)[np.abs(weights).argmax(axis=1)]
        self._add_noise(parts, self.schema.rows(ECG), drawn, sources, self.ecg.schema)

    def _add_cycles(self, parts: Description, drawn: Description) -> None:
        parts |= {name: parts.get(name, drawn[name]) for name in ("heart", "breathing")}
        for role, names in _CYCLE_PARTS.items():
            rows = self.schema.rows(role)
            parts |= {name: np.repeat(drawn[name], len(rows), axis=1) for name in names}
            sources = np.repeat(self.bedside.schema.rows(role), len(rows))
            self._add_noise(parts, rows, drawn, sources, self.bedside.schema)

    def _add_noise(
        self,
        parts: Description,
        rows: np.ndarray,
        drawn: Description,
        sources: np.ndarray,
        public: CohortSchema,
    ) -> None:
        """Give each of some modelled channels the texture of a public one."""
        schema = self.schema
        own, known = (np.log(each.edges[1:]) for each in (schema, public))
        across = np.array([np.interp(own, known, row) for row in np.eye(len(known))])
        # A coefficient's power grows with the rate, at the same power per hertz.
        bands = drawn["bands"][:, sources] @ across + np.log(schema.rate / public.rate)
        parts["bands"][:, rows], parts["bursts"][:, rows] = bands, drawn["bursts"][:, sources]
        places = (s.rows(ECG, PULSE).tolist() + s.rows(BREATH).tolist() for s in (schema, public))
        to, of = (list(map(p.index, r)) for p, r in zip(places, (rows, sources), strict=True))
        parts["gains"][:, to] = drawn["gains"][:, of]
        pairs = {pair: k for k, pair in enumerate(_pairs(len(public.roles)))}
        source = dict(zip(rows.tolist(), sources.tolist(), strict=True))
        for k, (a, b) in enumerate(_pairs(len(schema.roles))):
            if (pair := tuple(sorted([source.get(a, -1), source.get(b, -1)]))) in pairs:
                parts["mixing"][:, k] = drawn["mixing"][:, pairs[pair]]


def _on_leads(parts: Description, weights: np.ndarray) -> Description:
    pairs = zip(parts["beat"], parts["beat_scales"], strict=True)
    shapes, scales = zip(*(on_other_leads(*pair, weights) for pair in pairs), strict=True)
    return {"beat": np.array(shapes), "beat_scales": np.array(scales)}


def _pairs(channels: int) -> list[tuple[int, ...]]:
    return list(map(tuple, np.transpose(np.triu_indices(channels, 1)).tolist()))


def drawn_in_units(
    model: CohortGenerator, has: np.ndarray, rng: np.random.Generator
) -> Description:
    """Draw descriptions in the model's units, with the noise on its channels."""
    steps = model.schema.steps
    parts = on_channels(model.schema, model.sampler.descriptions(has, rng))
    if len(set(own := steps[model.schema.rows(ECG)])) > 1:  # the beat's gains get the first step
        parts |= _on_leads(parts, np.diag(own / own[0]))
    return rescaled(model.schema, parts, steps)


def _without_cycles(schema: CohortSchema, count: int, rng: np.random.Generator) -> Description:
    """Draw the parts that need no public model."""
    shapes = schema.shapes
    fixed = shapes.keys() & {"gains", "level", "mixing", "lines", "bursts"}
    parts = {name: np.zeros((count, *shapes[name])) for name in sorted(fixed)}
    channels, bands = shapes["bands"]
    orders = np.arange(bands)
    cosines = np.cos(np.pi * np.outer(orders, orders + 0.5) / bands) * 2.5 / (1 + orders[:, None])
    weights = rng.normal(size=(count, 1, bands)) + 0.3 * rng.normal(size=(count, channels, bands))
    parts["bands"] = weights @ cosines - np.log(schema.edges[1:])
    parts["bursts"] += rng.normal(0.2, 0.15, (count, 1, 1))
    if "mixing" in parts:
        shared = rng.normal(size=(count, 1, 1)) + rng.normal(size=parts["mixing"].shape)
        parts["mixing"] += shared * 0.3 / channels**0.5
    ages = rng.normal(*_AGE_YEARS, count).clip(18, 95)
    return parts | {"person": np.column_stack([ages, rng.integers(2, size=count)])[:, None]}
