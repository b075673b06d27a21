"""A generator of new people: a statistical shape model, whose latent codes two flows draw.

This file trains the flows. Start at `synthesis/cohort/__init__.py` for the method.
"""

import copy
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from torch import Tensor, nn

from physiosynth import project
from physiosynth.datasets.tasks import CohortTask, Task
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.io.fields import per_channel
from physiosynth.io.snomed import title
from physiosynth.layers.tensors import as_array
from physiosynth.models._flow_matching import FlowMatching
from physiosynth.models._hybrid import HybridModel
from physiosynth.models.base import SignalInfo
from physiosynth.models.batches import Batches
from physiosynth.models.cohort_file import open_cohort
from physiosynth.synthesis import storage
from physiosynth.synthesis.cohort.descriptions import (
    count_people,
    describe_cohort,
    probe_of,
    with_recorders,
)
from physiosynth.synthesis.cohort.labels import common_labels
from physiosynth.synthesis.cohort.population import Population
from physiosynth.synthesis.cohort.schema import CohortSchema
from physiosynth.synthesis.simulator.generator import CohortGenerator
from physiosynth.synthesis.simulator.request import Request

if TYPE_CHECKING:
    from physiosynth.synthesis.private.cohort import PrivateCohort
    from physiosynth.synthesis.private.public_people import PublicPeople

_log = logging.getLogger(__name__)
_ENCODED_WINDOWS = 1000  # at once
_VALIDATION_ROWS = 4000
_SURROGATES = 2800  # of whom an eighth validate


def _label_sets(windows: Segments) -> list[set[str]]:
    assert windows.label is not None
    return [set(text.split(";")) - {""} for text in windows.label.tolist()]


class CohortSynthesiser(HybridModel):
    """A model of how people differ, trained on short or long records of many.

    Parameters
    ----------
    about : SignalInfo
        The signal, rate, channels and labels that the model is for.
    components : int
        The most principal components of a person's description. There is at most one for every four
        training people, and the rest of the description is independent noise.
    hidden_size : int
        Hidden units in a layer of the two flows.
    dropout : float
        The fraction of hidden units that is dropped in training.
    batch_size : int
        Windows in a batch.
    batches_per_epoch : int
        Updates between two validations.
    learning_rate : float
        Adam's learning rate.
    start : str
        The public model of ECGs from which a private fit starts: a file, or a shipped one's name.
    """

    kind = "a model of a cohort, such as ecg12 or one from fit --cohort"
    averaged_updates = 200
    array_names = ("population",)

    def __init__(
        self,
        about: SignalInfo,
        *,
        components: PositiveInt = 64,
        hidden_size: PositiveInt = 128,
        dropout: NonNegativeFloat = 0.2,
        batch_size: PositiveInt = 256,
        batches_per_epoch: PositiveInt = 50,
        learning_rate: PositiveFloat = 0.002,
        start: str = "ecg12",
    ) -> None:
        super().__init__(about)
        self._save_settings()
        self._population: Population | None = None
        self.training_windows = 0  # known only to the process that fitted it

    @property
    def fitted(self) -> Population:
        """The parts that were fitted in closed form."""
        if self._population is None:
            raise InputError("this model has seen no data; train it with fit --cohort")
        return self._population

    def _build_flows(self, population: Population) -> None:
        """Make a flow for each latent code, whose sizes depend on the data."""
        self._population = population
        settings = self.hparams["hidden_size"], self.hparams["dropout"]
        flows = [FlowMatching(c.size, len(c.effects) - 1, *settings) for c in population.codes]
        # The names of these two are keys in model files.
        self.trainees: Any = nn.ModuleList(flows)
        self.flows: Any = copy.deepcopy(self.trainees).requires_grad_(False)  # their average

    def without_flows(self) -> "CohortSynthesiser":
        """Return the model as it was before training, when its codes were Gaussian."""
        untrained = copy.deepcopy(self)
        untrained._build_flows(self.fitted)
        return untrained

    def prepare_task(self, task: Task) -> None:
        """Describe the people, fit all but the flows to the descriptions, and encode those."""
        if (task := CohortTask.require(task)).epsilon is None:
            self._prepare_public(task)
            return
        # Imported late, as OpenDP takes a second.
        from physiosynth.synthesis.private.cohort import PrivateCohort, expected_quality

        _log.info(expected_quality(task.people, task.epsilon))
        cohort = PrivateCohort.of(self.public_people().schema, task)
        self.prepare_private(cohort, task.epsilon)

    def public_people(self) -> "PublicPeople":
        """Return the public knowledge that a private fit starts from."""
        from physiosynth.synthesis.private.public_people import PublicPeople
        from physiosynth.synthesis.private.records import public_schema

        # A file that happens to have a shipped model's name may be a model of private people.
        shipped, names = project.shipped_models(), (self.hparams["start"], "monitor")
        about, ecg, bedside = self.about, *(open_cohort(shipped.get(n, n)) for n in names)
        if not (ecg and bedside and "beat" in ecg.schema.shapes):
            raise InputError(f"model.start is {self.hparams['start']}; give a cohort model of ECGs")
        schema = public_schema(about.rate, about.length, about.channels, about.signal)
        units = tuple(per_channel(about.units, len(about.channels)))
        return PublicPeople(schema, about.channels, units, ecg, bedside)

    def prepare_private(self, cohort: "PrivateCohort", epsilon: float) -> None:
        """Spend a budget on surrogates of the people. All else is fitted to those alone."""
        from physiosynth.synthesis.private.surrogates import make_surrogates

        curator, rng = cohort.curator(epsilon), np.random.default_rng(torch.initial_seed())
        made = make_surrogates(curator, self.public_people(), cohort.label_names, _SURROGATES, rng)
        lost = len(cohort.label_names) - len(made.labels)
        _log.info(f"Labels: {', '.join(map(title, made.labels)) or 'none'}. Too rare: {lost:,}.")
        self.about = replace(self.about, epsilon=float(epsilon), delta=curator.delta)
        self.training_windows = cohort.people
        rows = made.descriptions()
        parts = slice(-_SURROGATES // 8), slice(-_SURROGATES // 8, None)
        self._prepare(made.schema, made.labels, *map(rows.take, parts))

    def _prepare_public(self, task: CohortTask) -> None:
        probe = probe_of(task)
        schema = with_recorders(CohortSchema.of(probe, self.about.signal), probe)
        described = describe_cohort(schema, task, ["train", "validation"])
        if "validation" not in described:
            raise InputError("no person is left to validate on; give more records")
        train, validation = described["train"], described["validation"]
        _log.info(
            f"{count_people(train):,} people train, and {count_people(validation):,} validate."
        )
        label_sets, persons = _label_sets(train), np.asarray(train.subject)
        known = common_labels(label_sets, persons)
        rare = len(set().union(*label_sets)) - len(known)
        _log.info(f"Labels: {', '.join(map(title, known)) or 'none'}. Too rare to learn: {rare:,}.")
        first_channel = np.concatenate([each.split()[0].x for each in probe])
        self.about, self.training_windows = self.about.measured_on(first_channel), len(train)
        self._prepare(schema, known, train, validation)

    def _prepare(
        self, schema: CohortSchema, labels: list[str], train: Segments, validation: Segments
    ) -> None:
        self.about = replace(self.about, labels=tuple(labels))
        size, persons = self.hparams["components"], np.asarray(train.subject)
        self._build_flows(Population.fit(schema, train.x, self._has(train), persons, size))
        self._train, self._validation = self._encoded(train), self._encoded(validation)

    def _has(self, windows: Segments) -> np.ndarray:
        rows = [[each in own for each in self.about.labels] for own in _label_sets(windows)]
        return np.array(rows, np.float32).reshape(len(windows), -1)

    def _encoded(self, windows: Segments) -> list[Tensor]:
        starts = range(0, len(windows), _ENCODED_WINDOWS)
        parts = [windows.take(slice(start, start + _ENCODED_WINDOWS)) for start in starts]
        arrays = zip(*(self.fitted.encode(each.x, self._has(each)) for each in parts), strict=True)
        tensors = [torch.tensor(np.concatenate(each), dtype=torch.float32) for each in arrays]
        return [each.clamp(-5, 5) for each in tensors]

    def train_dataloader(self) -> Batches:
        """Return batches of people's codes, each with its conditions."""
        data, size = self._train, self.hparams["batch_size"]
        total = size * self.hparams["batches_per_epoch"]
        return Batches(lambda rows: [each[rows] for each in data], len(data[0]), total, size)

    def _validation_batch(self) -> list[Tensor]:
        """Repeat a small validation set, to average out the noise of the loss."""
        rows = torch.arange(_VALIDATION_ROWS) % len(self._validation[0])
        return [each[rows] for each in self._validation]

    def _networks(self) -> tuple[nn.Module, nn.Module]:
        return self.trainees, self.flows

    def _loss(self, flows: Any, batch: Any, random: torch.Generator | None = None) -> Tensor:
        """Return the flow matching loss, which is 1 for a Gaussian."""
        losses = []
        for flow, codes, conditions in zip(flows, batch[::2], batch[1::2], strict=True):
            noise = torch.randn(codes.shape, generator=random).to(codes)
            fractions = torch.rand(len(codes), 1, generator=random).to(codes)
            losses.append(flow.loss(codes, conditions, noise, fractions) * flow.size)
        return torch.stack(losses).sum() / sum(flow.size for flow in flows)

    def configure_optimizers(self) -> Any:
        """Use AdamW."""
        rate = self.hparams["learning_rate"]
        return torch.optim.AdamW(self.trainees.parameters(), rate, weight_decay=0.1, foreach=True)

    def _pack(self) -> dict[str, np.ndarray]:
        return storage.pack(self._population, "population")

    def _unpack(self, arrays: dict[str, np.ndarray]) -> None:
        if self._population is None:  # a checkpoint's flows go into those that are being trained
            with torch.random.fork_rng(devices=[]):
                self._build_flows(storage.unpack(Population, "population", arrays))

    @property
    def people_from(self) -> CohortGenerator:
        """What generates from the weights as they are now."""
        arrays = storage.pack(self.fitted, "population")
        arrays |= {f"flows.{key}": as_array(each) for key, each in self.flows.state_dict().items()}
        about = self.about
        units = per_channel(about.units, len(about.channels))
        generator = CohortGenerator.of(arrays, about.labels, about.channels, units)
        return generator.with_source(self.source, about.epsilon, about.delta)

    def people(
        self,
        count: int,
        seconds: float | None = None,
        label: str | Sequence[str] | None = None,
        heart_rate: float | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Iterator[Recording]:
        """Generate new people one at a time, so that only one is in memory.

        Parameters
        ----------
        count : int
            The number of people, up to a million. With the same seed, a larger cohort starts with
            the same ones.
        seconds, label, heart_rate, seed, **options
            As for `generate`.

        Returns
        -------
        iterator of Recording
            A recording of each person.
        """
        request = Request.of(seconds=seconds, label=label, heart_rate=heart_rate, **options)
        return self.people_from.people(count, request, seed)

    def generate(self, *, count: int | None = None, seed: int | None = None, **options: Any) -> Any:
        """Generate a new person, or several.

        Parameters
        ----------
        count : int, optional
            The number of people, for a list of them.
        seed : int, optional
            The same seed and request give the same people. By default they are new at each call.
        **options
            `seconds`, `label`, `scenario`, `noise` and the others of `physiosynth.generate`.
            `about.labels` lists the labels that the model has learnt.

        Returns
        -------
        Recording, or list of Recording
            The signal, flagged as synthetic, with its `diagnoses`, `annotations`, `waves` and
            `measurements`.

        Examples
        --------
        >>> ecg = physiosynth.load("ecg12").generate(seconds=10, label="AFIB")
        >>> ecg.x.shape, "164889003" in ecg.diagnoses
        ((12, 5000), True)
        """
        return self.people_from.generate(count, Request.of(**options), seed)

    def misfit(self, descriptions: Segments) -> np.ndarray:
        """Measure how badly the model's means and axes fit some people, as an attacker could.

        For each row of `describe_cohort`, it is the mean square of what is left as noise, in units
        of the training people's.
        """
        return self.fitted.misfit(descriptions.x, self._has(descriptions))

    def preview(self) -> np.ndarray:
        """Generate 4 s of the first channel of three people."""
        return np.array([each.split()[0].x for each in self.people(3, 4, seed=0)])
