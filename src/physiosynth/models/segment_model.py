"""What all generators of whole segments share: scaling, classes, batches and `generate`."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from physiosynth.errors import InputError, require_positive, seed_or_new
from physiosynth.io import Segments
from physiosynth.metrics.distances import mutual_concordance, mutual_correlation
from physiosynth.metrics.fidelity import precision_and_coverage
from physiosynth.models.base import MAX_SAMPLES, Model, SignalInfo
from physiosynth.models.batches import Batches

Batch = tuple[Tensor, Tensor]  # standardised segments (batch × length), and their class indices

_SAMPLES_AT_ONCE = 64_000  # bounds the memory of a recurrent network's states


class SegmentModel(Model):
    """The base class of models that generate whole segments.

    A subclass trains on `Batch`es and implements `sample`. It is class-conditional whenever its
    training segments have labels.

    Parameters
    ----------
    about : SignalInfo
        The signal, segment length and labels that the model is for.
    batch_size : int
        Segments in a training batch.
    batches_per_epoch : int or None
        Batches in an epoch. None is one pass over the training segments.
    """

    kind = "a generator of segments, as with model=flow or model=gan"
    offset: Tensor
    scale: Tensor
    shares: Tensor

    def __init__(self, about: SignalInfo, batch_size: int, batches_per_epoch: int | None) -> None:
        super().__init__(about)
        require_positive(batch_size=batch_size)
        require_positive(batches_per_epoch=1 if batches_per_epoch is None else batches_per_epoch)
        self._batching = batch_size, batches_per_epoch
        self.class_count = max(len(about.labels), 1)
        self.register_buffer("offset", torch.tensor(0.0, dtype=torch.float32))
        self.register_buffer("scale", torch.tensor(1.0, dtype=torch.float32))
        self.register_buffer("shares", torch.ones(self.class_count))

    def sample(self, classes: Tensor) -> Tensor:
        """Draw a standardised segment for each class index, from torch's global random state."""
        raise NotImplementedError

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Measure the training set's mean, deviation and class proportions, and standardise."""
        self.offset.fill_(train.x.mean(dtype=float))
        self.scale.fill_(train.x.std(dtype=float) or 1.0)
        classes = torch.zeros(len(train), dtype=torch.long)
        if train.label is not None and self.about.labels:
            classes = torch.tensor([self.about.labels.index(label) for label in train.label])
        self.shares.copy_(classes.bincount(minlength=self.class_count) / len(train))
        self._train = self._standardise(train.x), classes
        rows = np.random.default_rng(0).permutation(len(validation))[: self._chunk]
        self._validation = self._standardise(validation.x[rows])

    def _standardise(self, x: np.ndarray) -> Tensor:
        return torch.tensor((x - self.offset.item()) / self.scale.item(), dtype=torch.float32)

    @property
    def _chunk(self) -> int:
        return max(_SAMPLES_AT_ONCE // self.about.length, 16)

    def train_dataloader(self) -> Batches:
        """Return shuffled batches of standardised segments and their class indices."""
        (x, classes), (size, count) = self._train, self._batching
        total = len(x) if count is None else count * size
        return Batches(lambda rows: (x[rows], classes[rows]), len(x), total, size)

    def val_dataloader(self) -> Any:
        """Return the validation segments as a single batch."""
        return torch.utils.data.DataLoader([self._validation], batch_size=None)  # type: ignore[arg-type]

    def validation_step(self, real: Tensor) -> None:
        """Log how well synthetic segments cover the real ones, and how far they are from them."""
        synthetic = self._standardise(self.generate(count=len(real), seed=0, restore=False).x)
        made = synthetic.numpy()
        coverage = correlation = concordance = np.nan  # the trainer then reports a divergence
        if np.isfinite(made).all():
            x = real.cpu().numpy()
            coverage = precision_and_coverage(x, made)[1]
            correlation = mutual_correlation(x, made)
            concordance = mutual_concordance(x, made)
        self._record(
            val_coverage=coverage,
            val_correlation_distance=1 - correlation,
            val_concordance_distance=1 - concordance,
        )

    def _record(self, **values: Tensor | float) -> None:
        for name, value in values.items():
            self.log(name, value, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)

    def _classes(self, count: int, label: str | None) -> Tensor:
        if label is None:
            return torch.multinomial(self.shares, count, replacement=True)
        if label not in self.about.labels:
            known = ", ".join(self.about.labels)
            remedy = f"choose from {known}" if known else "it has no classes, so leave it out"
            raise InputError(f"the model does not know the label {label!r}; {remedy}")
        return torch.full((count,), self.about.labels.index(label), device=self.device)

    @torch.no_grad()
    def generate(  # type: ignore[override]
        self,
        *,
        count: int | None = None,
        label: str | None = None,
        seed: int | None = None,
        restore: bool = True,
        seconds: None = None,
    ) -> Segments:
        """Generate synthetic segments.

        Parameters
        ----------
        count : int
            Number of segments. It must be given.
        label : str, optional
            The class of all segments. By default, classes come in their training proportions.
        seed : int, optional
            The same seed gives the same segments. Without one, each call gives new ones.
        restore : bool
            Whether to return to the rate and level of the original recording. If false, the result
            stays at those of the preprocessed training data.
        seconds : None
            This is for models of continuous signal, and is refused here.

        Returns
        -------
        Segments
            The segments, in the units of the training segments and flagged as synthetic.

        Examples
        --------
        >>> model = physiosynth.load("beats.safetensors")
        >>> model.generate(count=5, label="high").x.shape
        (5, 64)
        """
        if count is None or seconds is not None:
            raise InputError("this model makes segments; pass --count in place of --seconds")
        seed = seed_or_new(seed)
        max_count = MAX_SAMPLES // self.about.length
        if not 1 <= count <= max_count:
            raise InputError(f"count is {count}; ask for 1 to {max_count:,} segments")
        was_training = self.training
        on_cpu = self.device.type == "cpu"  # then leave CUDA alone, as its driver may be too old
        with torch.random.fork_rng(devices=[] if on_cpu else None):
            (torch.default_generator.manual_seed if on_cpu else torch.manual_seed)(seed)
            classes = self._classes(count, label)
            x = torch.cat([self.eval().sample(part) for part in classes.split(self._chunk)])
        self.train(was_training)
        if x.shape != (count, self.about.length):
            raise InputError(
                f"{type(self).__name__}.sample gave {[*x.shape]} for {count} classes; return a "
                f"tensor of the shape {[count, self.about.length]}"
            )
        labels = np.array(self.about.labels)[classes.cpu().numpy()] if self.about.labels else None
        samples, rate = (x * self.scale + self.offset).cpu().numpy(), self.about.rate
        if restore:
            samples, rate = self.about.inverse_transform(samples)
        return Segments(samples, rate or None, labels, synthetic=True, source=self.source)

    def at_length(self, length: int) -> "SegmentModel":
        """Return a model that generates segments of another length, if this one is able to."""
        return self

    def preview(self) -> np.ndarray:
        """Generate six segments."""
        return self.generate(count=6, seed=0, restore=False).x
