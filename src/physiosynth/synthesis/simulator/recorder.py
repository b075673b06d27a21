"""Add up the clean signal, add each episode's noise, and digitise both, a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from physiosynth.synthesis.cohort import noise
from physiosynth.synthesis.cohort.schema import ECG, LEVEL_STEPS, CohortSchema, Description
from physiosynth.synthesis.simulator.artefacts import artefacts
from physiosynth.synthesis.simulator.scenario import Episode, Noise
from physiosynth.synthesis.simulator.waves import Oscillation, Train, smoothstep

_HIGHEST = 2**15 - 1
# Times the largest wave, so that the loudest noise fits. An ECG's peak is far above its power.
_HEADROOM, _ECG_HEADROOM = 12, 3.5
_FINER = 4
_FLAT = 0.02  # of the resting power
_NOISE_CREST = 4
_BLOCK_SECONDS = 40
_JOIN_SECONDS = 0.2  # over which noise fades where it changes
_ROUND_GAINS = np.array([1, 2, 5])


def mains_hertz(schema: CohortSchema) -> float:
    """Return 60 if the cohort's hum was there, and else 50."""
    return (
        60.0
        if (np.abs(schema.lines - 60) < 1).any() and not (np.abs(schema.lines - 50) < 1).any()
        else 50.0
    )


def noise_spans(
    episodes: Sequence[Episode], usual: Noise, rate: float
) -> list[tuple[int, int, Noise]]:
    """List the samples of each noise. Episodes that state none share the `usual` one's level."""
    spans: list[tuple[int, int, Noise]] = []
    edges = np.rint(np.append(0, np.cumsum([each.seconds for each in episodes])) * rate)
    for k, (start, stop) in enumerate(pairwise(edges.astype(int).tolist())):
        own = episodes[k].noise
        if k and own is None and episodes[k - 1].noise is None:
            start = spans.pop()[0]
        spans.append((start, stop, usual if own is None else own))
    return [span for span in spans if span[0] < span[1]]


@dataclass(frozen=True, eq=False)
class Recorder:
    schema: CohortSchema
    units: tuple[str, ...]
    person: Description
    sources: list[Train | Oscillation]
    complexes: np.ndarray  # the onset and the offset of each QRS complex
    resting_power: np.ndarray  # of each modelled channel, in the person's usual rhythm
    spans: list[tuple[int, int, Noise]]
    rate: float
    seed: list[int]

    @property
    def count(self) -> int:
        return self.spans[-1][1]

    @cached_property
    def _level(self) -> np.ndarray:
        """The person's mean on each modelled channel."""
        adc = self.schema.adc
        steps = LEVEL_STEPS * self.person["level"][:, 0]
        return steps * self.schema.steps + adc.zero[adc.independent]

    @cached_property
    def _opening(self) -> np.ndarray:
        """The first block, whose mean is brought to that level."""
        return self._added(0, min(self.count, round(_BLOCK_SECONDS * self.rate)))

    @cached_property
    def gains(self) -> np.ndarray:
        """One round gain for all channels of a unit, no finer than the cohort's steps need."""
        adc, steps = self.schema.adc, self.schema.steps
        peaks = _NOISE_CREST * steps * noise.deviations(self.schema, self.person)
        for source in self.sources:
            peaks[source.channels] = np.maximum(peaks[source.channels], source.peaks)
        peaks *= np.where(self.schema.roles == ECG, _ECG_HEADROOM, _HEADROOM)
        most = _HIGHEST / (np.abs(adc.sums[:, :-1]) @ peaks + adc.step)
        gains = np.empty(len(most))
        for own in (np.array(self.units) == unit for unit in set(self.units)):
            steps, allowed = adc.step[own], most[own].min()
            needed = 10 ** np.ceil(-np.log10(steps.min()) - 0.001)
            # Rounding twice adds noise, unless the second step divides the first or is far finer.
            is_exact = np.allclose(steps * needed, np.rint(steps * needed), atol=0.002)
            needed *= 1 if is_exact or steps.min() * needed > _FINER else 10
            options = _ROUND_GAINS * 10 ** np.floor(np.log10(allowed))
            gains[own] = min(needed, options[options <= allowed].max())
        return gains

    @cached_property
    def offsets(self) -> np.ndarray:
        """A level that would take up much of the range is stored apart."""
        sums = self.schema.adc.sums
        levels = np.rint((sums[:, :-1] @ self._level + sums[:, -1]) * self.gains)
        return levels * (np.abs(levels) > _HIGHEST / 8) / self.gains

    def blocks(self) -> Iterator[np.ndarray]:
        rng = np.random.default_rng(self.seed)
        for start, stop, kinds in self.spans:
            own = (
                self._own(start, stop, rng)
                if kinds is None
                else self._stated(start, stop, kinds, rng)
            )
            for x in own:
                x -= self.offsets[:, None]
                x *= self.gains[:, None]
                yield np.rint(x, out=x).clip(-_HIGHEST, _HIGHEST, out=x).astype(np.int16)

    def _clean(self, first: int, count: int) -> np.ndarray:
        x = self._opening[:, first : first + count]
        x = x if x.shape[1] == count else self._added(first, count)
        return x + (self._level - self._opening.mean(axis=1))[:, None]

    def _added(self, first: int, count: int) -> np.ndarray:
        x = np.zeros((len(self._level), count), np.float32)
        start, stop = first / self.rate, (first + count) / self.rate
        for source in self.sources:
            if isinstance(source, Train) or (source.start < stop and start < source.stop):
                x[source.channels] += source.render(first, count, self.rate).T
        return x

    def _fade(self, samples: np.ndarray, start: int, stop: int) -> np.ndarray:
        """Fall to zero at `start` and `stop`, unless the record starts or ends there."""
        width = min(_JOIN_SECONDS * self.rate, (stop - start) / 4)
        distances = (
            samples + 1 - (start or -np.inf),
            (stop if stop < self.count else np.inf) - samples,
        )
        return smoothstep(np.minimum(*distances), 0, width)

    def _own(self, start: int, stop: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Add the person's noise, and round as their recorder did."""
        adc = self.schema.adc
        zero, step = adc.zero[adc.independent, None], adc.step[adc.independent, None]
        timing = self.complexes - start / self.rate, stop - start, self.rate
        for samples, x in noise.draw_noise(self.schema, self.person, *timing, rng):
            if len(self.spans) > 1:
                x *= self._fade(start + samples, start, stop)
            clean = self._clean(start + samples[0], len(samples))
            yield adc.decode(np.rint((clean - zero) / step + x))

    def _stated(
        self, start: int, stop: int, kinds: Noise, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        adc, pieces = self.schema.adc, int(np.ceil((stop - start) / self.rate / _BLOCK_SECONDS))
        edges = list(pairwise(np.linspace(start, stop, pieces + 1).astype(int).tolist()))
        gains = self.gains[adc.independent, None]

        def clean(first: int, last: int) -> np.ndarray:
            return np.rint(self._clean(first, last - first) * gains)

        if kinds:
            centre = np.rint(self._level[:, None] * gains)
            parts = (clean(*each) - centre for each in edges)
            mean, square = sum(np.array([x.sum(1), (x * x).sum(1)]) for x in parts) / (stop - start)  # type: ignore[misc]
            power, resting = square - mean**2, self.resting_power * gains[:, 0] ** 2
            power = np.where(power < _FLAT * resting, resting, power.clip(0))  # as in a pause
            mains = mains_hertz(self.schema), rng.uniform(0, 2 * np.pi, len(gains))
        for first, last in edges:
            x, samples = clean(first, last), np.arange(first, last)
            if kinds:
                fade = self._fade(samples, first, last)
                x += artefacts(kinds, power, samples / self.rate, fade, self.rate, mains, rng)
            yield adc.sums[:, :-1] @ (x / gains) + adc.sums[:, -1:]
