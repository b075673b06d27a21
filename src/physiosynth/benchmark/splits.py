"""The benchmark's data, which the pipeline's data stages cut and a digest pins."""

import hashlib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from physiosynth import project
from physiosynth.config import composed, resolve
from physiosynth.datasets.tasks import CohortTask, SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.runner.pipeline import prepare_data
from physiosynth.settings import Settings
from physiosynth.stages.folders import read_manifest, read_task

OVERRIDES = {
    "beats": ["experiment=benchmark/beats", "profile=cpu"],
    "ecg12": ["experiment=extra/cohort", "profile=cpu", "segment.epsilon=null"],
}
# A change of these is a new version of the benchmark: see `report.leaderboard.VERSION`.
DIGESTS = {"beats": "f4251325520f5ba0", "ecg12": "01d782c0a901527b"}


@dataclass(frozen=True, eq=False)
class Split:
    """A task's real data. A person's several labels are joined by semicolons."""

    task: str
    train: Segments
    validation: Segments
    test: Segments
    unseen: Segments | None = None  # of other patients, where `test` is of the training patients

    @property
    def parts(self) -> list[Segments]:
        return [each for each in (self.train, self.validation, self.test, self.unseen) if each]

    @property
    def digest(self) -> str:
        """Hash who is in each part. Of the samples, whose last bits vary, take only the size."""
        facts = [
            (
                each.x.shape,
                f"{each.x.std(dtype=float):.3g}",
                np.c_[each.subject, each.label].tolist(),
            )
            for each in self.parts
        ]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]

    def export(self, folder: Path) -> None:
        """Write the parts that a generator may see."""
        for name, part in ("train", self.train), ("validation", self.validation):
            arrays: Settings = {"x": part.x, "label": part.label, "rate": part.rate}
            np.savez(folder / f"{name}.npz", **arrays)


def settings_of(task: str) -> Settings:
    """Compose a task's experiment from the shipped conf/, and not from a project's own."""
    return resolve(composed(OVERRIDES[task], project.CONF))


@cache
def split_of(task: str) -> Split:
    """Download and cut a task's data, or find it in the workspace."""
    folder = prepare_data(settings_of(task))
    data = read_task(folder, read_manifest(folder)["tasks"][0])
    if isinstance(data, SegmentTask):
        split = Split(task, data.train, data.validation, data.test, data.unseen)
    else:
        split = Split(task, *_people(CohortTask.require(data)))
    if split.digest != DIGESTS[task]:
        raise InputError(
            f"the data of {task} is not the benchmark's (its digest is {split.digest}); check that "
            "PHYSIOSYNTH_MIRROR has the whole database, and that conf/ is unchanged"
        )
    return split


def _people(cohort: CohortTask) -> list[Segments]:
    records = list(cohort.records)
    everyone = Segments(
        np.array([each.windows[0].x for each in records], np.float32),
        cohort.rate,
        np.array([";".join(each.windows[0].diagnoses) for each in records]),
        np.array([each.person for each in records]),
    )
    everyone = replace(everyone, channel=cohort.channel, units=cohort.units)
    splits = np.array([each.split for each in records])
    return [everyone.take(splits == name) for name in ("train", "validation", "test")]
