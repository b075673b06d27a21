"""Ask a curator every question of a private fit, and make the people that the answers describe."""

from dataclasses import dataclass

import numpy as np

from physiosynth.io import Segments
from physiosynth.synthesis.cohort.schema import OTHER, CohortSchema, Description
from physiosynth.synthesis.private.curator import Curator, Question
from physiosynth.synthesis.private.effects import Effects
from physiosynth.synthesis.private.label_sets import Candidates
from physiosynth.synthesis.private.moments import Moments
from physiosynth.synthesis.private.public_people import PublicPeople
from physiosynth.synthesis.private.recorder import Recorder, comparable
from physiosynth.synthesis.private.scores import Scores
from physiosynth.synthesis.private.waveforms import with_real_beats, with_real_spectra

# Each question's weight in what is left of the budget. A question that does not apply has none.
_WEIGHTS = {
    "labels": 6,
    "far noise": 1,
    "noise": 1,
    "waves": 8,
    "spreads": 1,
    "covariances": 5,
    "effects": 63,
    "histograms": 9,
    "beat means": 7,
    "leads": 3,
    "band means": 1,
    "band spreads": 1,
}
_FIRST_PEOPLE = 1500  # public ones, from whom the axes come
_FAR = 2.5
# So many axes are asked about for 600 people at ε = 4. With less noise for each person, more are.
_MIXED_AXES, _EFFECT_AXES, _USUAL_SIGNAL = 24, 20, 360
_DETAIL = 0.6, 2.5


@dataclass(frozen=True)
class Surrogates:
    """Made-up people, who owe the real ones nothing but the curator's answers."""

    schema: CohortSchema
    parts: Description
    labels: list[str]
    has: np.ndarray  # people × labels

    def descriptions(self) -> Segments:
        """Flatten everyone, in the form that `describe_cohort` gives real windows."""
        x = np.hstack([self.parts[n].reshape(len(self.has), -1) for n in self.schema.shapes])
        labels = np.array([";".join(np.compress(own, self.labels)) for own in self.has])
        return Segments(x, self.schema.rate, labels, np.arange(len(x)).astype(str))


def make_surrogates(
    curator: Curator, public: PublicPeople, names: list[str], count: int, rng: np.random.Generator
) -> Surrogates:
    """Spend the whole budget. `names` is the public list of labels, and `rng` adds no privacy."""
    schema, weights = public.schema, dict(_WEIGHTS)
    has_cycles = bool((schema.roles != OTHER).any())
    if not has_cycles:  # the noise is then all that there is
        weights |= {"far noise": 8, "noise": 16, "waves": 0}
    weights["histograms"] *= "heart" in schema.shapes
    weights |= {} if "beat" in schema.shapes else {"beat means": 0, "leads": 0}
    weights |= {} if names else {"labels": 0, "effects": 0}

    def share(question: str) -> float:
        total = sum(weights.values())
        return curator.unspent * weights.pop(question) / total

    def drawn(public_labels: np.ndarray) -> Description:
        return recorder.recorded(public.draw(public_labels, rng), public.ecg_factor, rng)

    recorder = Recorder.ask(curator, schema, public.units)
    candidates = Candidates.ask(curator, names, share("labels"))
    weights["effects"] *= bool(candidates)
    detail = np.clip((recorder.people * curator.budget**0.5 / _USUAL_SIGNAL) ** 0.5, *_DETAIL)
    first = public.public_labels([], np.zeros((_FIRST_PEOPLE, 0)), rng)
    scores = Scores.fit(parts := drawn(first))
    moments = Moments(
        curator, lambda rows: scores.of(comparable(schema, rows.parts)), recorder.people
    )

    z, shifts = scores.of(parts), []
    rounds = [
        ("far noise", scores.noise, _FAR),
        ("noise", scores.noise, 1),
        ("waves", scores.waves, 1),
    ]
    for question, axes, reach in rounds:
        if weights[question]:
            shifts.append(moments.means(z, axes, share(question), reach))
            z = shifts[-1](z)
    shifts.append(moments.spreads(z, scores.others, share("spreads")))
    z = shifts[-1](z)
    shifts.append(moments.covariances(z, slice(round(detail * _MIXED_AXES)), share("covariances")))
    z = shifts[-1](z)

    labels, has = [], np.zeros((count, 0))
    if candidates:
        floor = scores.effect_variances(has_cycles)
        axes = slice(len(floor))
        effects, code = (
            Effects.expected(z[:, axes], first, floor, round(detail * _EFFECT_AXES)),
            candidates.code,
        )
        asked = Question(
            "effects", lambda rows: effects.bounded(moments.real(rows)[:, axes]), by=code
        )
        sums, pairs = curator.ask_by_label(asked, share("effects"))
        has = candidates.label_sets(pairs, recorder.people, count, rng)
        x, kept = code.of(has), candidates.kept(pairs, has, recorder.people)
        labels, has = np.compress(kept, code.names).tolist(), has[:, kept]

    parts = drawn(public.public_labels(labels, has, rng))
    z = scores.of(parts)
    for shift in shifts:
        z = shift(z)
    if labels:
        is_shared, people = public.shared(labels).sum(axis=1) > 0, recorder.people
        z[:, axes] = effects.matched(z[:, axes], has, x, is_shared, sums / people, people)
    if weights["histograms"]:
        z = moments.with_histograms(z, scores.histogram_bins, share("histograms"))
    parts = scores.with_scores(parts, z)
    if weights["beat means"]:
        parts = with_real_beats(parts, moments, share)
    parts = with_real_spectra(parts, moments, share)
    return Surrogates(*recorder.final(parts, rng), labels, has)
