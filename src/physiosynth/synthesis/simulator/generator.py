"""A cohort model that is ready to generate, with no network but NumPy's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from physiosynth.errors import InputError, seed_or_new
from physiosynth.io import Recording, Source, Stream
from physiosynth.io.cohort_writing import require_count
from physiosynth.synthesis import storage
from physiosynth.synthesis.cohort.flow import Flow
from physiosynth.synthesis.cohort.people import PeopleSampler, Person
from physiosynth.synthesis.cohort.population import Population
from physiosynth.synthesis.cohort.schema import ECG, PULSE, SEXES, CohortSchema
from physiosynth.synthesis.simulator import annotations, bedside, findings, selection
from physiosynth.synthesis.simulator.heart import Electrocardiogram, Timeline
from physiosynth.synthesis.simulator.leads import Leads
from physiosynth.synthesis.simulator.library import Library
from physiosynth.synthesis.simulator.patient import make_patient
from physiosynth.synthesis.simulator.recorder import Recorder, mains_hertz, noise_spans
from physiosynth.synthesis.simulator.request import Request
from physiosynth.synthesis.simulator.waves import Oscillation, Train

_MAX_SAMPLES = 200_000_000  # of a person who is held in memory
_MAX_LISTED_SAMPLES = 1_000_000_000  # of the people that `generate` returns at once


@dataclass(frozen=True, eq=False)
class CohortGenerator:
    sampler: PeopleSampler
    leads: Leads
    channels: tuple[str, ...]
    units: tuple[str, ...]
    source: Source | None = None

    @classmethod
    def of(
        cls,
        arrays: Mapping[str, np.ndarray],
        labels: Sequence[str],
        channels: Sequence[str],
        units: Sequence[str],
    ) -> "CohortGenerator":
        """Take the state of a `CohortSynthesiser`, as its file has it."""
        population = storage.unpack(Population, "population", dict(arrays))
        flows = [Flow.of(arrays, f"flows.{k}") for k in range(len(population.codes))]
        leads = Leads.of(population.schema, tuple(channels), tuple(units))
        sampler = PeopleSampler(population, flows, tuple(labels), leads.misfit)
        return cls(sampler, leads, tuple(channels), tuple(units))

    def with_source(
        self, source: Source | None, epsilon: float | None, delta: float | None
    ) -> "CohortGenerator":
        """Have each person remember what they came from, and its guarantee if it has one."""
        if epsilon and delta:
            source = replace(source or Source(), privacy=(float(epsilon), float(delta)))
        return replace(self, source=source)

    @cached_property
    def schema(self) -> CohortSchema:
        return self.sampler.population.schema

    def samples(self, request: Request) -> int:
        """Count one person's samples, over all channels."""
        return round(request.seconds * (request.rate or self.schema.rate)) * len(self.channels)

    def streams(self, count: int, request: Request, seed: int | None) -> Iterator[Stream]:
        """Check a request, and return people whose samples are made as they are read."""
        seed, rate = seed_or_new(seed), request.rate or self.schema.rate
        require_count(count)
        if not self.samples(request):
            raise InputError(f"{request.seconds:g} seconds is no sample; ask for more")
        noises = [request.noise, *(each.noise for each in request.episodes)]
        if any("mains" in (each or ()) for each in noises) and rate <= 2 * mains_hertz(self.schema):
            hertz = mains_hertz(self.schema)
            raise InputError(f"mains hum is at {hertz:g} Hz; give a --rate above {2 * hertz:g}")
        request = selection.resolved(request, self.sampler, self.leads)
        people = self.sampler.people(selection.conditions(request, self.sampler), seed)
        numbered = enumerate(islice(people, count))
        return (self._stream(person, request, rate, [seed, k]) for k, person in numbered)

    def people(self, count: int, request: Request, seed: int | None) -> Iterator[Recording]:
        if self.samples(request) > _MAX_SAMPLES:
            raise InputError(
                f"{request.seconds:g} seconds would not fit in memory; ask for up to "
                f"{_MAX_SAMPLES:,} samples, or write them to a file with out="
            )
        return (each.recording() for each in self.streams(count, request, seed))

    def generate(self, count: int | None, request: Request, seed: int | None) -> Any:
        """Return one person, or a list of `count`."""
        people = self.people(1 if count is None else count, request, seed)
        if count is not None and count > (most := _MAX_LISTED_SAMPLES // self.samples(request)):
            raise InputError(
                f"{count:,} people would not fit in memory; ask for {most:,}, or use people()"
            )
        return next(people) if count is None else list(people)

    def _stream(self, person: Person, request: Request, rate: float, seed: list[int]) -> Stream:
        schema, described, rng = self.schema, person.description, np.random.default_rng([*seed, 1])
        spans = noise_spans(request.episodes, request.noise, rate)
        head, count = self._head(person, request, rate), spans[-1][1]
        breaths = bedside.draw_breaths(described, request.seconds, rng)
        sources: list[Train | Oscillation] = [*bedside.breathing(schema, described, breaths, rng)]
        marks = [("=", bedside.breath_marks(breaths))] * bool(sources)
        resting = np.zeros(len(schema.roles))
        if "heart" in described:
            patient = make_patient(person, request, self.sampler, self.leads, breaths, rate, rng)
            timeline, ecg = Timeline.of(patient, request, rng), None
            if patient.qrst:
                rows = schema.rows(ECG)
                library = Library.of(self.leads, patient.qrst, rows, rate, int(rng.integers(2**32)))
                gains = described["gains"][schema.rows(ECG, PULSE).searchsorted(rows)]
                ecg = Electrocardiogram.of(patient, timeline, gains, library, rng)
                resting[rows] = patient.qrst.power(patient.physiology.interval)
                sources, marks = sources + ecg.sources, marks + ecg.marks
            pulses = bedside.pulses(schema, described, timeline, patient.physiology, rng)
            for pulse, change in pulses:
                sources += [pulse, change]
                resting[pulse.channels] = pulse.wave.power(patient.physiology.interval)
            marks += [("*", bedside.pulse_marks(pulse)) for pulse, _ in pulses[:1]]
            is_inside = annotations.is_inside(timeline.events.beats, rate, count)
            head = replace(
                annotations.with_beats(head, patient.episodes, timeline, is_inside),
                diagnoses=findings.diagnoses(patient, timeline, is_inside, request, self.sampler),
                measurements=findings.measurements(timeline, is_inside, ecg, self.leads),
            )
        head = replace(head, waves=annotations.waves(marks, rate, count))
        complexes = np.vstack([np.empty((0, 2)), *(m[:, ::2] for kind, m in marks if kind == "N")])
        recorder = Recorder(
            schema, self.units, described, sources, complexes, resting, spans, rate, [*seed, 2]
        )
        return Stream(head, count, recorder.gains, recorder.blocks, recorder.offsets)

    def _head(self, person: Person, request: Request, rate: float) -> Recording:
        age, sex = request.traits.numbers.get("age"), request.traits.sex
        if "person" in person.description:
            years, index = person.description["person"][0]
            age, sex = float(round(max(years, 0))) if age is None else age, SEXES[int(index > 0.5)]
        units = self.units[0] if len(set(self.units)) == 1 else self.units
        signal = np.empty((len(self.channels), 0)), rate, self.channels, units
        return Recording(
            *signal, synthetic=True, diagnoses=person.labels, age=age, sex=sex, source=self.source
        )
