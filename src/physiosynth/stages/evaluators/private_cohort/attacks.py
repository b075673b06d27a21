"""Membership attacks on a private model's file, and on the people that it generates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from physiosynth.io import Segments
from physiosynth.metrics.cohort_summaries import CohortSummary
from physiosynth.metrics.privacy import cohort_nearness
from physiosynth.metrics.shadow_attack import Suspects, log_ratios, success
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.stages.evaluators.cohort import file_attack
from physiosynth.stages.evaluators.private_cohort.study import Generated, Study
from physiosynth.synthesis.cohort.descriptions import describe_cohort
from physiosynth.synthesis.cohort.schema import CohortSchema, Description
from physiosynth.synthesis.private.cohort import PrivateCohort
from physiosynth.synthesis.private.public_people import drawn_in_units
from physiosynth.synthesis.private.recorder import comparable
from physiosynth.synthesis.private.scores import Scores

_DRAWN = 6000  # people, who stand for a model in the likelihood ratio

Result = dict[str, float]


def misfit_attack(study: Study, model: CohortSynthesiser) -> Result:
    """Suspect those whom the model's means and axes fit best."""
    described = describe_cohort(model.fitted.schema, study.task, ["train", "test"])
    return file_attack(model, described["train"], described["test"])


def refit_attack(study: Study, model: CohortSynthesiser, count: int, seed: int) -> Result:
    """Fit generated people as public data, and attack that model's file."""
    refit = study.new_model(seed)  # whose flows play no part in the attack, and stay untrained
    refit.prepare_task(replace(study.task, records=Generated(model, count, seed)))
    return misfit_attack(study, refit)


def nearness_attacks(study: Study, made: Segments) -> dict[str, Result]:
    """Run the scorecard's two attacks."""
    cohorts = (CohortSummary.of(each, len(study.about.channels)) for each in (*study.real, made))
    is_member, plain, calibrated = cohort_nearness(*cohorts)
    return {"nearness": success(is_member, plain), "calibrated": success(is_member, calibrated)}


@dataclass(frozen=True)
class ShadowAttack:
    """Knows the records of the training and the test people, and how the model was fitted."""

    study: Study

    @cached_property
    def _schema(self) -> CohortSchema:
        return self.study.new_model(0).public_people().schema

    @cached_property
    def _everyone(self) -> PrivateCohort:
        return PrivateCohort.of(self._schema, self.study.task, ["train", "test"])

    @cached_property
    def _first_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The suspects' names, and the row by which each is sought."""
        return np.unique(self._everyone.persons, return_index=True)

    @cached_property
    def _parts(self) -> Description:
        parts = comparable(self._schema, self._everyone.rows.take(self._first_rows[1]).parts)
        person = np.ma.masked_invalid(parts["person"])  # an unknown age or sex is the usual one
        return parts | {"person": person.filled(person.mean(axis=0).filled(0))}

    @cached_property
    def _scores(self) -> Scores:
        return Scores.fit(self._parts)

    @cached_property
    def _suspects(self) -> Suspects:
        labels, names = self._everyone.rows.take(self._first_rows[1]).labels, self._names
        has = np.array([[name in own for name in names] for own in labels], float)
        return Suspects(self._scores.of(self._parts)[:, self._scores.waves], has)

    @property
    def _names(self) -> list[str]:
        return self.study.members.label_names

    def _statistics(self, model: CohortSynthesiser, rng: np.random.Generator) -> np.ndarray:
        generator, never = model.people_from, np.zeros(len(model.about.labels), bool)
        has = generator.sampler.chain.draw(_DRAWN, never, never, rng)
        usual = {n: y.mean(axis=0, keepdims=True).repeat(_DRAWN, 0) for n, y in self._parts.items()}
        drawn = comparable(self._schema, usual | drawn_in_units(generator, has, rng))
        places = np.equal.outer(np.array(model.about.labels, str), self._names)
        return self._suspects.statistics(
            self._scores.of(drawn)[:, self._scores.waves], has @ places
        )

    def run(
        self, models: list[CohortSynthesiser], shadows: int, seed: int
    ) -> tuple[list[Result], Result]:
        """Attack each model. Also attack a file that holds the people themselves, as a control.

        Only the parts that are fitted in closed form count, so the shadows need no training.
        """
        rng, names, suspects = np.random.default_rng(seed), self._first_rows[0], self._suspects
        is_member, epsilon = np.isin(names, self.study.members.persons), models[0].about.epsilon
        is_in, fits = np.array([rng.permutation(is_member) for _ in range(shadows)]), []
        for number, own in enumerate(is_in):
            shadow = self.study.new_model(seed + len(models) + number)
            shadow.prepare_private(self._everyone.among(names[own]), epsilon or 0)
            fits.append(self._statistics(shadow, rng))
        targets = [self._statistics(model.without_flows(), rng) for model in models]
        ratios = log_ratios(np.array(fits), is_in, np.array(targets))
        copies = np.array(
            [suspects.statistics(suspects.z[own], suspects.has[own]) for own in (*is_in, is_member)]
        )
        (control,) = log_ratios(copies[:-1], is_in, copies[-1:])
        return [success(is_member, each) for each in ratios], success(is_member, control)
