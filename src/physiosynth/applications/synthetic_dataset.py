"""`physiosynth.SyntheticDataset`: a generator as a PyTorch dataset."""

from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, distributed
from torch.utils.data import Dataset

from physiosynth.applications.generate import generate
from physiosynth.errors import InputError, seed_or_new
from physiosynth.io import Segments
from physiosynth.io.snomed import SAME_DIAGNOSIS, codes_of
from physiosynth.models.cohort_file import open_cohort


class SyntheticDataset(Dataset[tuple[Tensor, Tensor]]):
    """Synthetic signals with multi-hot labels, which are new at every reading.

    An item is a pair of float32 tensors: a signal of the shape (channels, samples), in the model's
    units, and a 0 or 1 for each of `labels`. So no epoch and no worker repeats another's signals.

    Parameters
    ----------
    model : str, Path or Model
        A model of a cohort or of segments, its file, or the name of a shipped model.
    count : int
        The items in an epoch.
    labels : sequence of str, optional
        The labels to encode, in order; by default all of the model's. Diagnoses may be given as
        SNOMED codes, abbreviations or names. They are kept as the attribute `labels`.
    seed : int, optional
        The same seed and batches give the same epochs, with any number of workers.
    **request
        Options of `physiosynth.generate`, such as `seconds`, `label`, `rhythm` or `noise`.

    Examples
    --------
    >>> people = physiosynth.SyntheticDataset("ecg12", count=64, labels=["AFIB", "RBBB"], seed=0)
    >>> x, y = next(iter(torch.utils.data.DataLoader(people, batch_size=4)))
    >>> x.shape, y.shape
    (torch.Size([4, 12, 5000]), torch.Size([4, 2]))
    """

    def __init__(
        self,
        model: Any,
        count: int = 1000,
        *,
        labels: Sequence[str] | None = None,
        seed: int | None = None,
        **request: Any,
    ) -> None:
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"count is {count!r}; give the items in an epoch, from 1")
        if "out" in request:
            raise InputError("a dataset writes no file; leave out `out`")
        if isinstance(model, str | Path) and (cohort := open_cohort(model)):
            known = cohort.sampler.labels  # and `generate` needs no Lightning for it
        else:
            from physiosynth.models.file import load

            model = load(model) if isinstance(model, str | Path) else model
            known = model.about.labels
        self._model: Any = model
        self._request: dict[str, Any] = request
        self._seed: int = seed_or_new(seed)
        self.labels = (labels,) if isinstance(labels, str) else tuple(labels or known)
        self._spellings: list[set[str]] = [_spellings(label, known) for label in self.labels]
        # Workers get a copy of the dataset in every epoch, so its counts are in shared memory.
        self._readings: Tensor = torch.zeros(count, dtype=torch.int64).share_memory_()
        self._draw(1, 0)  # a bad request fails here, and not in a worker

    def __len__(self) -> int:
        return len(self._readings)

    def __getitem__(self, index: int) -> tuple[Tensor, Tensor]:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[int]) -> list[tuple[Tensor, Tensor]]:
        """Generate a `DataLoader`'s batch in one call, which is several times as fast."""
        rows = [range(len(self))[index] for index in indices]
        is_parallel = distributed.is_available() and distributed.is_initialized()
        key = [self._seed, distributed.get_rank() if is_parallel else 0, *rows]
        key += self._readings[rows].tolist()
        self._readings[rows] += 1
        return self._draw(len(rows), int(np.random.SeedSequence(key).generate_state(1)[0]))

    def _draw(self, count: int, seed: int) -> list[tuple[Tensor, Tensor]]:
        made = generate(self._model, count=count, seed=seed, **self._request)
        if isinstance(made, Segments):
            classes = [None] * count if made.label is None else made.label
            return [self._item(x, [own]) for x, own in zip(made.x, classes, strict=True)]
        return [self._item(person.x, person.diagnoses) for person in made]

    def _item(self, x: np.ndarray, labels: Sequence[Any]) -> tuple[Tensor, Tensor]:
        has = [not spellings.isdisjoint(labels) for spellings in self._spellings]
        return torch.tensor(np.atleast_2d(x), dtype=torch.float32), torch.tensor(has).float()


def _spellings(label: str, known: Sequence[str]) -> set[str]:
    """List a label's spellings in records. The simulator adds rhythms that a model lacks."""
    if label in known:
        return {label}
    if not (codes := {*codes_of(str(label))}):
        raise InputError(f"{label!r} is no label; the model has {', '.join(known) or 'none'}")
    codes |= {SAME_DIAGNOSIS.get(code, code) for code in codes}
    return codes | {each for each in known if codes.intersection(codes_of(each))}
