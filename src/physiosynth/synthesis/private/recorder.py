"""The recorder, from noisy histograms: each kind of channel's size and level, and the hum."""

from dataclasses import dataclass, replace

import numpy as np

from physiosynth.errors import InputError
from physiosynth.synthesis.cohort.rr_model import ATRIAL, VENTRICULAR
from physiosynth.synthesis.cohort.schema import ECG, LEVEL_STEPS, CohortSchema, Description
from physiosynth.synthesis.private.curator import Curator, Noisy, Question, Rows
from physiosynth.synthesis.private.records import log_sizes, rescaled

_LOG_SIZES = np.arange(-15, 16) * 1.4  # the middles of the bins
_LEVELS = np.arange(-14.0, 15)  # as the arcsinh of the level over the size
_NOISE = 0.09  # of the people, in each count
_SHARES = 0.01, 0.4  # of the budget, at least and at most
_CLEAR = 4  # deviations of the noise, by which a count differs from another
_SAME_SIZE = 1.5  # the log ratio up to which the stated units are believed
_HUM_HZ = 20  # a hum counts if its amplitude is over the deviation of the noise above this
_LEVEL_SPREADS = 0.04, 0.3  # of centred channels, and of others
_STEPS = 100  # in the usual size, at least
_ECTOPIC_SHARE = 0.04, 0.16


def _fast_noise(schema: CohortSchema, parts: Description) -> np.ndarray:
    shares = schema.band_shares * (schema.edges[1:] > _HUM_HZ)
    return np.sqrt(np.exp(parts["bands"].astype(float)) @ shares)[..., None]


def _levels(schema: CohortSchema, parts: Description) -> np.ndarray:
    return np.arcsinh(parts["level"] * LEVEL_STEPS / np.exp(log_sizes(schema, parts))[..., None])


def comparable(schema: CohortSchema, parts: Description) -> Description:
    """Bring two parts to scales on which a shift makes sense. `Recorder.final` undoes it."""
    parts = parts | {"level": _levels(schema, parts)}
    if "heart" in parts:
        heart = parts["heart"].copy()
        heart[..., [VENTRICULAR, ATRIAL]] = heart[..., [VENTRICULAR, ATRIAL]] > 0.01
        return parts | {"heart": heart}
    return parts


def _peak(counts: Noisy, middles: np.ndarray) -> float | None:
    """Return the centre of the fullest two neighbouring bins, if they stand out from the noise."""
    k = np.argmax(counts.values[1:] + counts.values[:-1])
    if counts.values[k : k + 2].sum() < _CLEAR * 2**0.5 * counts.noise:
        return None
    weights = (counts.values[k : k + 2] - 2 * counts.noise).clip(1e-9)
    return float(np.average(middles[k : k + 2], weights=weights))


@dataclass(frozen=True)
class Recorder:
    schema: CohortSchema
    groups: np.ndarray  # of each modelled channel; those of a group have one role and unit
    people: float  # who have a usable window
    knows_person: bool  # whether most have an age and a sex
    hums: np.ndarray  # the share of people with each of the schema's lines
    log_sizes: list[float | None]  # of each group
    levels: np.ndarray

    @classmethod
    def ask(cls, curator: Curator, schema: CohortSchema, units: tuple[str, ...]) -> "Recorder":
        own = zip(schema.roles, np.array(units)[schema.adc.independent], strict=True)
        kinds = [f"{role} {unit * bool(role != ECG)}" for role, unit in own]
        groups = np.unique(kinds, return_inverse=True)[1]
        members = [groups == each for each in range(groups.max() + 1)]
        facts = 2 + len(schema.lines) + 2 * len(members)

        def counted(rows: Rows) -> np.ndarray:
            parts = rows.parts
            columns = [np.ones((len(rows.labels), 1)), np.isfinite(parts["person"]).all(axis=2)]
            if "lines" in parts:
                columns.append(np.median(abs(parts["lines"]) / _fast_noise(schema, parts), 1) > 1)
            measures = log_sizes(schema, parts), _levels(schema, parts)[..., 0]
            for y, middles in zip(measures, (_LOG_SIZES, _LEVELS), strict=True):
                for group in members:
                    gaps = np.abs(np.median(y[:, group], axis=1, keepdims=True) - middles)
                    columns.append(np.eye(len(middles))[gaps.argmin(axis=1)])
            return np.hstack(columns) / facts**0.5

        question, people = Question("recorder", counted), curator.people
        share = (curator.noise(question, 1) * facts**0.5 / (_NOISE * people)) ** 2
        answer = curator.ask(question, float(np.clip(share, *_SHARES))) / facts**-0.5
        ends = np.cumsum([2, len(schema.lines), len(members) * len(_LOG_SIZES)])
        (usable, known), hums, sizes, levels = np.split(answer.values, ends)
        if usable > people - _CLEAR * answer.noise:
            usable = people
        elif usable < people / 2:
            raise InputError("most people have no usable record; see which were left out, and why")
        peaks = [
            [_peak(Noisy(row, answer.noise), middles) for row in counts.reshape(len(members), -1)]
            for counts, middles in ((sizes, _LOG_SIZES), (levels, _LEVELS))
        ]
        hums = hums * (hums > 3 * answer.noise) / usable
        levels = np.array([each or 0 for each in peaks[1]])
        return cls(schema, groups, usable, known > usable / 2, hums, peaks[0], levels)

    def recorded(
        self, parts: Description, ecg_factor: float, rng: np.random.Generator
    ) -> Description:
        """Give public people this recorder's sizes and levels, and make them `comparable`.

        `ecg_factor` converts the public ECG's units, or is 0 if that is unknown.
        """
        schema, factors = self.schema, np.ones(len(self.groups))
        usual = np.median(log_sizes(schema, parts), axis=0)
        for group, size in enumerate(self.log_sizes):
            own = self.groups == group
            stated = np.log(ecg_factor) if ecg_factor and schema.roles[own][0] == ECG else None
            found = None if size is None else size - np.median(usual[own])
            if stated is not None and (found is None or abs(found - stated) < _SAME_SIZE):
                found = stated
            if found is None:
                raise InputError(
                    "the privacy noise hides even the signal's size; give more people or fewer "
                    "kinds of channel, or raise --epsilon"
                )
            factors[own] = np.exp(found)
        levels, count = self.levels[self.groups, None], len(parts["bands"])
        spreads = np.where(np.abs(levels) < 0.2, *_LEVEL_SPREADS)
        noise = rng.normal(size=(count, 1, 1)) + rng.normal(size=(count, *levels.shape))
        return comparable(schema, rescaled(schema, parts, factors)) | {
            "level": levels + spreads * noise
        }

    def final(
        self, parts: Description, rng: np.random.Generator
    ) -> tuple[CohortSchema, Description]:
        """Choose a converter, and describe `comparable` people in its steps, with their hum."""
        schema, adc, count = self.schema, self.schema.adc, len(parts["bands"])
        parts = {name: part.copy() for name, part in parts.items()}
        parts["bursts"], ages, sexes = parts["bursts"].clip(0), *parts["person"][:, 0].T
        ages[:], sexes[:] = ages.clip(0, 100), _highest(sexes)
        for k in (VENTRICULAR, ATRIAL) * ("heart" in parts):
            flags = parts["heart"][:, 0, k]
            flags[:] = _highest(flags) * rng.uniform(*_ECTOPIC_SHARE, count)
        hums = self.hums[self.hums > 0]
        heights = (rng.random((count, 1, len(hums))) < hums) * (
            1 + rng.exponential(1, (count, 1, 1))
        )
        parts["lines"] = heights * _fast_noise(schema, parts)
        logs = log_sizes(schema, parts)
        levels = np.sinh(parts["level"][..., 0]) * np.exp(logs)
        usual = [np.exp(np.median(logs[:, self.groups == each])) for each in self.groups]
        steps = 10 ** np.floor(np.log10(np.divide(usual, _STEPS)))
        zeros = np.rint(np.median(levels, axis=0) / steps) * steps
        parts["level"] = (levels - zeros)[..., None] / LEVEL_STEPS
        weights = adc.sums[:, :-1]
        adc = replace(adc, step=steps[np.abs(weights).argmax(axis=1)], zero=weights @ zeros)
        person = parts["person"][:, 0].mean(axis=0).round(1) if self.knows_person else None
        schema = replace(schema, adc=adc, lines=schema.lines[self.hums > 0], usual_person=person)
        return schema, rescaled(schema, parts, 1 / steps)


def _highest(latent: np.ndarray) -> np.ndarray:
    """Turn shifted noughts and ones into noughts and ones with the same mean."""
    return latent.argsort().argsort() >= (1 - latent.mean()) * len(latent)
