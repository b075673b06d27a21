"""A generator of new people, each with their own diagnoses, rhythm, beat shapes and noise.

It draws a description of a person, and turns that into signal with the beats, breaths and converter
of `models.whole`. docs/cohorts.md describes the parts, which are in `_cohort/`.
"""

import copy
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from torch import Tensor, nn

from physiosynth.errors import InputError, require_seed
from physiosynth.io import Recording, Segments
from physiosynth.io.snomed import title
from physiosynth.layers.tensors import as_array
from physiosynth.models._averaging import update_average
from physiosynth.models._cohort import labels, pace
from physiosynth.models._cohort.drawing import draw
from physiosynth.models._cohort.plan import Plan
from physiosynth.models._cohort.population import Drawn, Population
from physiosynth.models._cohort.transport import Transport
from physiosynth.models._length import samples_in
from physiosynth.models._whole import packing
from physiosynth.models.base import Model, SignalInfo
from physiosynth.models.batches import Batches

_log = logging.getLogger(__name__)
_ENCODED_WINDOWS = 1000  # at once
_VALIDATION_ROWS = 4000
_AVERAGED_UPDATES = 200
_BATCH_PEOPLE = 32
_CROWD_PEOPLE = 1500  # among whom a new person is ranked
_RATE_CANDIDATES = 48
_HEART_RATES = (20, 300)  # a minute
_FAR_RATIO = 1.15


def _label_sets(windows: Segments) -> list[set[str]]:
    assert windows.label is not None
    return [set(text.split(";")) - {""} for text in windows.label.tolist()]


class CohortSynthesiser(Model):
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
    """

    kind = "a model of a cohort, such as ecg12 or one from fit --cohort"
    has_fixed_length = False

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
    ) -> None:
        super().__init__(about)
        self._save_settings()
        self._population: Population | None = None

    @property
    def _fitted(self) -> Population:
        if self._population is None:
            raise InputError("this model has seen no data; train it with fit --cohort")
        return self._population

    def _build_flows(self, population: Population) -> None:
        """Make a flow for the outline and one for the body, whose sizes depend on the data."""
        self._population = population
        settings = self.hparams["hidden_size"], self.hparams["dropout"]
        codes = [code for code in (population.outline, population.body) if code]
        flows = [Transport(code.size, len(code.effects) - 1, *settings) for code in codes]
        self.trainees: Any = nn.ModuleList(flows)
        # Generating uses a running average of their weights.
        self.flows: Any = copy.deepcopy(self.trainees).requires_grad_(False)

    def prepare_sets(self, sets: Any) -> None:
        """Fit all but the flows to the training people's descriptions, and encode those."""
        if "summaries_train" not in sets or sets.whole_train is None:
            raise InputError("this model learns from many people's records; use segment=cohort")
        train = sets.train
        known = labels.common(label_sets := _label_sets(train), train.subject)
        rare = len(set().union(*label_sets)) - len(known)
        _log.info(f"Labels: {', '.join(map(title, known)) or 'none'}. Too rare to learn: {rare:,}.")
        plan, size = Plan.of(sets.whole_train, self.about.signal), self.hparams["components"]
        self.about = replace(self.about, labels=tuple(known), length=plan.window)
        self._build_flows(Population.fit(plan, train.x, self._has(train), train.subject, size))
        self._train, self._validation = self._encoded(train), self._encoded(sets.validation)

    def _has(self, windows: Segments) -> np.ndarray:
        rows = [[each in own for each in self.about.labels] for own in _label_sets(windows)]
        return np.array(rows, np.float32).reshape(len(windows), -1)

    def _encoded(self, windows: Segments) -> list[Tensor]:
        starts = range(0, len(windows), _ENCODED_WINDOWS)
        parts = [windows.take(slice(start, start + _ENCODED_WINDOWS)) for start in starts]
        arrays = zip(*(self._fitted.encode(each.x, self._has(each)) for each in parts), strict=True)
        tensors = [torch.tensor(np.concatenate(each), dtype=torch.float32) for each in arrays]
        return [each.clamp(-5, 5) for each in tensors[-2 * len(self.flows) :]]

    def train_dataloader(self) -> Batches:
        """Return batches of people's codes, each with its conditions."""
        data, size = self._train, self.hparams["batch_size"]
        total = size * self.hparams["batches_per_epoch"]
        return Batches(lambda rows: [each[rows] for each in data], len(data[0]), total, size)

    def val_dataloader(self) -> Any:
        """Return one batch, which repeats a small validation set to average out the noise."""
        rows = torch.arange(_VALIDATION_ROWS) % len(self._validation[0])
        batches: Any = [[each[rows] for each in self._validation]]
        return torch.utils.data.DataLoader(batches, batch_size=None)

    @staticmethod
    def _loss(flows: Any, batch: list[Tensor], random: torch.Generator | None = None) -> Tensor:
        losses = []
        for flow, codes, conditions in zip(flows, batch[::2], batch[1::2], strict=True):
            noise = torch.randn(codes.shape, generator=random).to(codes)
            fractions = torch.rand(len(codes), 1, generator=random).to(codes)
            losses.append(flow.loss(codes, conditions, noise, fractions) * flow.size)
        return torch.stack(losses).sum() / sum(flow.size for flow in flows)

    def training_step(self, batch: list[Tensor], index: int) -> Tensor:
        """Return the flow matching loss, which is 1 for a Gaussian."""
        loss = self._loss(self.trainees, batch)
        if index % 10 == 0:  # logging takes a tenth of an update's time
            self.log("train_loss", loss, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return loss

    def on_train_batch_end(self, *_: Any) -> None:
        """Move the running average of the weights towards the new ones."""
        update_average(self.flows, self.trainees, self.global_step, _AVERAGED_UPDATES)

    def validation_step(self, batch: list[Tensor]) -> None:
        """Log the loss of the averaged weights on other people, with the same noise every time."""
        loss = self._loss(self.flows, batch, torch.Generator().manual_seed(0))
        self.log("val_loss", loss, batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        """Use AdamW."""
        rate = self.hparams["learning_rate"]
        return torch.optim.AdamW(self.trainees.parameters(), rate, weight_decay=0.1, foreach=True)

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        arrays = packing.pack(self._population, "population")
        destination.update({prefix + key: torch.from_numpy(a) for key, a in arrays.items()})

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        keys = [key for key in state_dict if key.startswith(prefix + "population.")]
        arrays = {key.removeprefix(prefix): state_dict.pop(key).cpu().numpy() for key in keys}
        if self._population is None:  # a checkpoint's flows go into those that are being trained
            with torch.random.fork_rng(devices=[]):
                self._build_flows(packing.unpack(Population, "population", arrays))
        super()._load_from_state_dict(state_dict, prefix, *arguments)

    def _codes(self, index: int, conditions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        flow = self.flows[index].eval()
        arrays = rng.standard_normal((len(conditions), flow.size)), conditions
        return as_array(flow.sample(*(torch.tensor(a).float().to(self.device) for a in arrays)))

    def _drawn(self, count: int, asked: list[int], rng: np.random.Generator) -> Drawn:
        has, outline = self._fitted.chain.draw(count, asked, rng), self._fitted.outline
        return has, outline.decode(self._codes(0, has, rng), has, rng) if outline else {}

    def _outlines(
        self, asked: list[int], heart_rate: float | None, crowd: Drawn, rng: np.random.Generator
    ) -> Drawn:
        """Draw a batch of people's labels and outlines."""
        # An asked heart rate decides the labels too: it goes to the nearest of many who suit it.
        population, tries = self._fitted, _RATE_CANDIDATES if heart_rate else 1
        has, parts = self._drawn(_BATCH_PEOPLE * tries, asked, rng)
        parts = population.true_to_labels((has, parts), crowd, rng) if parts else {}
        if not heart_rate:
            return has, parts
        intervals, wanted = parts["heart"][:, 0, pace.INTERVAL], np.log(60 / heart_rate)
        low, high = population.intervals_of(has)[1].T
        misfit = np.abs(intervals - wanted) + 10 * ((wanted < low) | (wanted > high))
        rows = misfit.reshape(-1, tries).argmin(axis=1)
        rows, intervals[:] = rows + tries * np.arange(_BATCH_PEOPLE), wanted
        return has[rows], {name: part[rows] for name, part in parts.items()}

    def _check(self, asked: list[int], heart_rate: float | None) -> None:
        population, names = self._fitted, [title(self.about.labels[k]) for k in asked]
        if len(clashes := np.argwhere(population.chain.exclusive[np.ix_(asked, asked)])):
            both = " and ".join(names[k] for k in clashes[0])
            raise InputError(f"no training person had both {both}; ask for one of them")
        if heart_rate is None:
            return
        if "heart" not in population.plan.shapes:
            raise InputError("this model has no heartbeats to steer; fit one to an ECG or a PPG")
        if not _HEART_RATES[0] <= heart_rate <= _HEART_RATES[1]:
            low, high = _HEART_RATES
            raise InputError(
                f"the heart rate is {heart_rate:g}; give beats a minute, from {low} to {high}"
            )
        assert population.outline_table
        everyone = population.outline_table.values[[0, -1], pace.INTERVAL]
        ranges = {"the training people": (everyone, _FAR_RATIO)}
        (k,), (ends,) = population.intervals_of(np.isin(range(len(self.about.labels)), asked)[None])
        if k < len(self.about.labels):
            ranges[f"people with {title(self.about.labels[k])}"] = ends, 1.02
        for who, (ends, margin) in ranges.items():
            high, low = 60 / np.exp(ends)
            if heart_rate < low / margin or heart_rate > high * margin:
                _log.warning(
                    f"A heart rate of {heart_rate:.0f} is outside the {low:.0f} to {high:.0f} a "
                    f"minute of {who}, so the beats' shapes are a guess."
                )

    def people(
        self,
        count: int,
        seconds: float,
        label: str | Sequence[str] | None = None,
        heart_rate: float | None = None,
        seed: int = 0,
    ) -> Iterator[Recording]:
        """Generate new people one at a time, so that any number fit in memory.

        Parameters
        ----------
        count : int
            The number of people. With the same seed, a larger cohort starts with the same ones.
        seconds, label, heart_rate, seed
            As for `generate`.

        Returns
        -------
        iterator of Recording
            A recording of each person.
        """
        require_seed(seed)
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"the count is {count}; ask for one person or more")
        length = samples_in(seconds, self.about)
        wanted = [] if label is None else [label] if isinstance(label, str | int) else label
        asked = labels.indices(self.about.labels, list(map(str, wanted)))
        self._check(asked, heart_rate)
        return self._people(count, length, asked, heart_rate, seed)

    def _people(
        self, count: int, length: int, asked: list[int], heart_rate: float | None, seed: int
    ) -> Iterator[Recording]:
        about, population = self.about, self._fitted
        crowd = self._drawn(_CROWD_PEOPLE, [], np.random.default_rng(0))
        for first in range(0, count, _BATCH_PEOPLE):
            rng = np.random.default_rng([seed, first])
            has, parts = self._outlines(asked, heart_rate, crowd, rng)
            conditions = population.conditions(parts, has)
            parts |= population.body.decode(self._codes(-1, conditions, rng), conditions, rng)
            parts = population.with_ventricular(parts, rng)
            for k in range(min(_BATCH_PEOPLE, count - first)):
                x, person = (
                    np.empty((len(about.channels), length)),
                    {n: y[k] for n, y in parts.items()},
                )
                beats = draw(population.plan, person, x, bool(heart_rate), rng)
                own = tuple(name for name, is_on in zip(about.labels, has[k], strict=True) if is_on)
                signal = x[0] if len(x) == 1 else x, about.rate, about.channel, about.units
                yield Recording(*signal, *beats, synthetic=True, diagnoses=own)

    def generate(  # type: ignore[override]
        self,
        *,
        seconds: float | None = None,
        count: int | None = None,
        label: str | Sequence[str] | None = None,
        heart_rate: float | None = None,
        seed: int = 0,
    ) -> Any:
        """Generate a new person, or several.

        Parameters
        ----------
        seconds : float
            The duration of each recording.
        count : int, optional
            The number of people, for a list of them.
        label : str or sequence of str, optional
            Labels that each person has, by code, abbreviation or name. The others follow the
            training set's. `about.labels` lists those that the model knows.
        heart_rate : float, optional
            The mean heart rate, in beats a minute.
        seed : int
            The random seed. The same seed and request give the same people.

        Returns
        -------
        Recording, or list of Recording
            The signal, flagged as synthetic. `diagnoses` holds the person's labels, `mark_times`
            the time of each beat and `mark_labels` its WFDB symbol: N, V or A.

        Examples
        --------
        >>> ecg = physiosynth.load("ecg12").generate(seconds=10, label="AFIB")
        >>> ecg.x.shape, "164889003" in ecg.diagnoses
        ((12, 5000), True)
        """
        if seconds is None:
            raise InputError("say how long each person's recording is, with --seconds")
        people = self.people(1 if count is None else count, seconds, label, heart_rate, seed)
        return next(people) if count is None else list(people)

    def misfit(self, descriptions: Segments) -> np.ndarray:
        """Measure how badly the model's means and axes fit some people, as an attacker could.

        Parameters
        ----------
        descriptions : Segments
            Windows of people, as the cohort segmenter describes them.

        Returns
        -------
        ndarray, shape (windows,)
            The mean square of what is left as noise, in units of the training people's.
        """
        return self._fitted.misfit(descriptions.x, self._has(descriptions))

    def preview(self) -> np.ndarray:
        """Generate 4 s of the first channel of three people."""
        return np.array([each.split()[0].x for each in self.people(3, 4)])
