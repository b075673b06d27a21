"""A Student-t likelihood of the residual after template matching, for `identify` and `scan`."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import t as student

from physiosynth.synthesis.baseline import spline
from physiosynth.synthesis.recording.beat_tracking import find_events, without_hum
from physiosynth.synthesis.recording.model import RecordingModel
from physiosynth.synthesis.recording.residual_kernels import (
    HISTORY,
    IS_NON_DOMINANT,
    PHASE,
    ResidualState,
)
from physiosynth.synthesis.recording.template_fitting import match_templates

_KNOTS = 32  # of the scale, over a beat or breath
_DEGREES_OF_FREEDOM = 4  # of Student's distribution of what is left
_MEDIAN_SIZE = 0.74  # of a draw from that distribution
_RESOLUTION = 0.75  # scales; a usual sample then costs about 1.7 nats, which suits scan's threshold
_SLOPE_SECONDS = {"ecg": 0.004, "ppg": 0.016, "breath": 0.1}
_COEFFICIENT_NATS = 0.15  # a sample, for shapes one standard deviation from the mean
_MAX_FITTED_SAMPLES = 100_000
_MIN_SCALE_STEPS = 0.3
_MIN_SCALE = 0.01  # of the mean beat's range, as a simulated or very clean signal leaves nothing


@dataclass(frozen=True)
class ResidualLikelihood:
    """How far the first channel lay from its templates or, with none, from a linear prediction."""

    whitener: np.ndarray  # the filter that gives that prediction's error
    scales: np.ndarray  # at each phase of a cycle

    @classmethod
    def fit(
        cls, model: RecordingModel, s: ResidualState, usable: np.ndarray
    ) -> "ResidualLikelihood":
        times = np.flatnonzero(usable)
        times = times[:: len(times) // _MAX_FITTED_SAMPLES + 1]
        if not model.first.is_cyclic:
            x = s.template[0] + s.residual[0]
            x = x - x[times].mean()
            past = x[times[:, None] - np.arange(1, HISTORY + 1)].astype(float)
            gram = past.T @ past + 0.01 * len(times) * np.eye(HISTORY)
            whitener = np.append(1, -np.linalg.solve(gram, past.T @ x[times]))
            size = np.median(np.abs(lfilter(whitener, 1, x)[times]))
            return cls(whitener, np.full(_KNOTS, np.hypot(size / _MEDIAN_SIZE, _MIN_SCALE_STEPS)))
        sizes = np.abs(s.residual[0, times])
        phase, is_non_dominant = (
            s.conditions[0, times, PHASE],
            s.conditions[0, times, IS_NON_DOMINANT],
        )
        knots = np.where(is_non_dominant, -1, np.rint(phase * (_KNOTS - 1)))
        own = [sizes[knots == k] if (knots == k).sum() > 8 else sizes for k in range(_KNOTS)]
        floor = _MIN_SCALE_STEPS + _MIN_SCALE * np.ptp(model.first.renderer.templates[0].mean[0])
        scales = np.array([np.median(each) for each in own]) / _MEDIAN_SIZE
        return cls(np.ones(1), np.hypot(scales, floor))

    @property
    def resolution(self) -> float:
        """The width of the interval that `log_prob` speaks of, in ADC steps."""
        return _RESOLUTION * float(np.quantile(self.scales, 0.25))

    def log_prob(self, model: RecordingModel, x: np.ndarray, strict: bool) -> np.ndarray:
        """Judge each sample. If `strict`, only the usual beat in a usual rhythm may explain it."""
        result, known = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x))
        if len(known) < 2:
            return result
        x = x[: known[-1] + 1]
        if model.first.is_cyclic:
            logs = self._given_cycles(model, without_hum(model, x)[0], strict)
        else:
            errors = lfilter(self.whitener, 1, np.nan_to_num(x - np.nanmean(x)))
            logs = student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=self.scales[0])
        result[known[1:]] = logs[known[1:]] + np.log(self.resolution)
        return result

    def _given_cycles(self, model: RecordingModel, x: np.ndarray, strict: bool) -> np.ndarray:
        group, samples = model.first, np.arange(len(x))
        events = find_events(group, x, model.rate, strict)
        beats, gain = match_templates(group.renderer, x, events, any_class=not strict)
        cycles, phase, _ = group.renderer.render_with_phase(beats, samples)
        errors = gain * x - cycles[0] - spline(events.times, beats.baseline, samples)[0]
        errors = np.nan_to_num(errors)
        scales = np.interp(phase[0] * (_KNOTS - 1), range(_KNOTS), self.scales)
        if strict:
            return student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=scales)
        # Whose beats these are shows in their slopes, and not in how noisy the day was.
        width = _SLOPE_SECONDS[group.trigger] * model.rate
        errors = 2 * width * gaussian_filter1d(errors, max(width, 0.6), order=1)
        scales *= np.median(np.abs(errors / scales)[np.isfinite(x)]) / _MEDIAN_SIZE + 1e-3
        inside = beats.coefficients[(events.times >= 0) & (events.times < len(x))]
        penalty = _COEFFICIENT_NATS * np.sum(inside**2) / max(inside.size, 1)
        return student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=scales) + np.log(gain) - penalty
