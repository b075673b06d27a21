"""Multichannel linear prediction of the residual, and the network's features, as compiled loops.

For channel c at sample t, with template signal g, residual r and innovation e:

    x[c, t] = g[c, t] + r[c, t]
    r[c, t] = e[c, t] + past · r[:, t − HISTORY : t]         all channels' history
                      + present · e[:c, t]                   what earlier channels just drew
                      + trends · (running means of r[c])     slow drift, beyond the history
                      + slopes · diff(g[c]) around t         errors in a beat's timing and size

Training and sampling call the same `write_features`, so the network sees the same inputs in both.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from physiosynth.dsp.compiled import kernel

HISTORY = 32  # samples that a prediction looks back
AHEAD = 3  # samples of the template signal that it looks ahead
ACTIVITY_MEMORIES = np.array([4, 16, 64, 256], np.float32)  # in samples
TREND_MEMORIES = np.array([16, 32, 64, 128, 256], np.float32)
TRENDS = len(TREND_MEMORIES)

# The columns of `ResidualState.conditions`. A level is the mean size around the nearest beats.
CONDITIONS = 5
INNOVATION_LEVEL, RESIDUAL_LEVEL, PHASE, OTHER_PHASE, IS_NON_DOMINANT = range(CONDITIONS)

# Where each block of the network's features starts. Stored weights depend on this order.
_INNOVATIONS = 0  # the last 14
_RESIDUALS = 14  # at `_RESIDUAL_LAGS`
_SLOPES = 22  # five differences of the template signal; the second leads to this sample
_BENDS = 27  # two differences of those
_ACTIVITIES = 29  # at `ACTIVITY_MEMORIES`
_NEIGHBOUR_NOW, _NEIGHBOUR_BEFORE = 33, 34  # the innovations of the channel that was just drawn
_OTHERS_SIZE, _OTHERS_ACTIVITY = 35, 36  # means over the channels that were drawn before
_RESIDUAL_STEP = 37
_LEVELS = 38  # the logs of both
_PHASE_KNOTS = 40  # linear interpolation weights over the cycle
_OTHER_PHASE = 56  # its cosine and sine
_IS_NON_DOMINANT = 58
_ON_RAIL = 59  # the lower and the upper
_NEAR_RAIL = 61
# Slot 63 is unused. The files of earlier releases have no weights for the features that follow it.
_PARITY = 64  # of the sample's number, as a channel may be interpolated from half the rate
_HOLD, _LINE = 65, 66  # the innovations that would repeat the last sample, and the last step
_STEP = 67  # the signal's last, in ADC steps, in which rounding shows
_STEP_CHANGES = 68  # its last five second differences, in the same units
_NEXT_BEFORE, _NEXT_ACTIVITY = 73, 74  # of the channel that is drawn next, one sample ago
INPUTS = 75
# Then some features come again, uncompressed. The network weights them and adds them to its means.
_SKIP_CONNECTED = np.array(
    [*range(8), _RESIDUALS, _RESIDUALS + 2, _NEIGHBOUR_NOW, _RESIDUAL_STEP, _HOLD, _LINE]
)
SKIPS = len(_SKIP_CONNECTED)
FEATURES = INPUTS + SKIPS

_RESIDUAL_LAGS = np.array([1, 2, 3, 4, 6, 9, 14, 22])
_KNOTS = _OTHER_PHASE - _PHASE_KNOTS
_MAX_SKIP = np.float32(40)
_F = np.float32  # a plain number would turn the arithmetic into float64
# The steps of a loop allocate nothing, and counting references to their arrays would slow them.
_step = partial(kernel, _nrt=False, forceinline=True)


class ResidualState(NamedTuple):
    """A stretch of signal on its way through the loops. All are channels × samples, or more."""

    template: np.ndarray  # the template signal
    conditions: np.ndarray  # × CONDITIONS
    residual: np.ndarray  # the signal minus the template signal
    innovation: np.ndarray  # the error of the linear predictor
    activity: np.ndarray  # × 4: running means of its magnitude
    trends: np.ndarray  # × TRENDS: running means of the residual
    start: int  # the number of the first sample in the recording


class LinearPredictor(NamedTuple):
    """The weights of the equation above, and the bounds of what it may give."""

    past: np.ndarray  # (channels, channels, HISTORY), oldest first
    slopes: np.ndarray  # (channels, HISTORY + AHEAD)
    present: np.ndarray  # (channels, channels), strictly lower triangular
    trends: np.ndarray  # (channels, TRENDS)
    cross_lags: int  # only so many of `past` are not zero between two channels
    levels: np.ndarray  # (channels, 2), the typical size of the innovation and of the residual
    limits: np.ndarray  # (channels, 2), of the ADC
    rails: np.ndarray  # (channels, 2), 1 where the recorder clips at that limit
    ceilings: np.ndarray  # (channels, 5), of the four activities and the residual, in noise levels


@_step
def predict(s: ResidualState, predictor: LinearPredictor, c: int, t: int) -> np.float32:
    """Return the linear prediction of the residual."""
    total = _F(0)
    for other in range(len(s.template)):
        is_unused = predictor.present[c, other] == 0 and predictor.past[c, other, HISTORY - 1] == 0
        if is_unused and other != c:  # as most of hundreds of channels are
            continue
        first = 0 if other == c else HISTORY - predictor.cross_lags
        weights, past = predictor.past[c, other, first:], s.residual[other, t - HISTORY + first : t]
        for k in range(len(past)):
            total += weights[k] * past[k]
        if other < c:
            total += predictor.present[c, other] * s.innovation[other, t]
    for k in range(TRENDS):
        total += predictor.trends[c, k] * s.trends[c, t - 1, k]
    weights, template = predictor.slopes[c], s.template[c, t - HISTORY : t + AHEAD + 1]
    for k in range(HISTORY + AHEAD):
        total += weights[k] * (template[k + 1] - template[k])
    return total


@_step
def set_innovation(s: ResidualState, c: int, t: int, innovation: np.float32) -> None:
    """Store an innovation, and update the running means of its magnitude."""
    s.innovation[c, t] = innovation
    for k in range(len(ACTIVITY_MEMORIES)):
        before = s.activity[c, t - 1, k]
        s.activity[c, t, k] = before + (abs(innovation) - before) / ACTIVITY_MEMORIES[k]


@_step
def set_residual(s: ResidualState, c: int, t: int, residual: np.float32) -> None:
    """Store a residual, and update its running means."""
    s.residual[c, t] = residual
    for k in range(TRENDS):
        before = s.trends[c, t - 1, k]
        s.trends[c, t, k] = before + (residual - before) / TREND_MEMORIES[k]


@kernel
def settles(s: ResidualState, predictor: LinearPredictor) -> bool:
    """Tell whether the predictor's response to an impulse shrinks. `s` starts as zeros."""
    stop = s.template.shape[1] - AHEAD
    for t in range(HISTORY, stop):
        for c in range(len(s.template)):
            value = predict(s, predictor, c, t) + _F(t == HISTORY)
            set_residual(s, c, t, _F(0) if abs(value) < 1e-12 else value)  # denormals are slow
    quarter = stop // 4
    last = np.abs(s.residual[:, 3 * quarter :]).sum()
    return bool(last <= np.abs(s.residual[:, quarter : 2 * quarter]).sum() + 1e-3 and last < 1e9)


@kernel
def whiten(s: ResidualState, predictor: LinearPredictor, known: np.ndarray, stop: int) -> None:
    """Fill in the innovations and the activity before `stop`, from the residual."""
    for t in range(HISTORY, stop):
        for c in range(len(s.template)):
            if known[t]:
                set_innovation(s, c, t, s.residual[c, t] - predict(s, predictor, c, t))
            else:
                s.activity[c, t] = s.activity[c, t - 1]


@_step
def _signal(s: ResidualState, c: int, t: int) -> np.float32:
    return s.template[c, t] + s.residual[c, t]


@_step
def write_features(
    s: ResidualState,
    predictor: LinearPredictor,
    c: int,
    t: int,
    expected: np.float32,
    out: np.ndarray,
) -> None:
    """Write what the network knows before sample `t` of channel `c`, predicted as `expected`.

    Sizes are in units of the local noise levels, so one network serves quiet and loud stretches.
    The other factors bring each feature to a spread of about 1.
    """
    now, template, innovation = s.conditions[c, t], s.template[c], s.innovation[c]
    fine, coarse = _F(1) / now[INNOVATION_LEVEL], _F(1) / now[RESIDUAL_LEVEL]
    out[:] = 0
    for k in range(_RESIDUALS - _INNOVATIONS):
        out[_INNOVATIONS + k] = innovation[t - 1 - k] * fine
    for k in range(len(_RESIDUAL_LAGS)):
        out[_RESIDUALS + k] = s.residual[c, t - _RESIDUAL_LAGS[k]] * coarse
    for k in range(_BENDS - _SLOPES):
        out[_SLOPES + k] = (template[t + k - 1] - template[t + k - 2]) * fine * _F(0.3)
    out[_BENDS], out[_BENDS + 1] = (
        _F(3) * (out[_SLOPES + 2] - out[_SLOPES + 1]),
        _F(3) * (out[_SLOPES + 3] - out[_SLOPES + 2]),
    )
    for k in range(len(ACTIVITY_MEMORIES)):
        out[_ACTIVITIES + k] = _F(2) * (s.activity[c, t - 1, k] * fine - _F(1))
    for other in range(c):  # muscle noise comes on all channels at once
        size = _F(1) / s.conditions[other, t, INNOVATION_LEVEL]
        out[_NEIGHBOUR_NOW] = s.innovation[other, t] * size
        out[_NEIGHBOUR_BEFORE] = s.innovation[other, t - 1] * size
        out[_OTHERS_SIZE] += (abs(out[_NEIGHBOUR_NOW]) - _F(1)) / _F(c)
        out[_OTHERS_ACTIVITY] += _F(2) * (s.activity[other, t, 0] * size - _F(1)) / _F(c)
    out[_RESIDUAL_STEP] = (s.residual[c, t - 1] - s.residual[c, t - 2]) * fine * _F(0.5)

    last, step = _signal(s, c, t - 1), _signal(s, c, t - 1) - _signal(s, c, t - 2)
    out[_PARITY] = _F(2 * ((s.start + t) & 1) - 1)
    out[_HOLD], out[_LINE] = (last - expected) * fine, (last + step - expected) * fine
    out[_STEP] = step * _F(0.3)
    for k in range(_NEXT_BEFORE - _STEP_CHANGES):
        earlier = _signal(s, c, t - 2 - k) - _signal(s, c, t - 3 - k)
        out[_STEP_CHANGES + k], step = step - earlier, earlier
    if c + 1 < len(s.template):
        size = _F(1) / s.conditions[c + 1, t, INNOVATION_LEVEL]
        out[_NEXT_BEFORE] = s.innovation[c + 1, t - 1] * size
        out[_NEXT_ACTIVITY] = _F(2) * (s.activity[c + 1, t - 1, 0] * size - _F(1))

    for k in range(SKIPS):
        out[INPUTS + k] = min(max(out[_SKIP_CONNECTED[k]], -_MAX_SKIP), _MAX_SKIP)
    for k in range(INPUTS):  # to tame outliers; the features below have none
        out[k] = out[k] / np.sqrt(_F(1) + abs(out[k]))

    out[_LEVELS] = np.log(now[INNOVATION_LEVEL] / predictor.levels[c, 0])
    out[_LEVELS + 1] = np.log(now[RESIDUAL_LEVEL] / predictor.levels[c, 1])
    if now[PHASE] >= 0:
        knot = min(int(now[PHASE] * _F(_KNOTS - 1)), _KNOTS - 2)
        part = now[PHASE] * _F(_KNOTS - 1) - _F(knot)
        out[_PHASE_KNOTS + knot], out[_PHASE_KNOTS + knot + 1] = _F(2) - _F(2) * part, _F(2) * part
    if now[OTHER_PHASE] >= 0:
        angle = _F(2 * np.pi) * now[OTHER_PHASE]
        out[_OTHER_PHASE], out[_OTHER_PHASE + 1] = np.cos(angle), np.sin(angle)
    out[_IS_NON_DOMINANT] = now[IS_NON_DOMINANT]
    for side in range(2):
        if predictor.rails[c, side]:
            sign, limit = _F(2 * side - 1), predictor.limits[c, side]
            out[_ON_RAIL + side] = _F(2) if sign * (limit - last) < 0.5 else _F(0)
            headroom = max(sign * (limit - template[t]) * coarse, _F(0))
            out[_NEAR_RAIL + side] = _F(2) / (_F(1) + headroom)


@kernel
def examples(
    s: ResidualState, predictor: LinearPredictor, channels: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features of some samples, and the interval that each one's innovation lay in.

    The ADC rounded it, so the interval is one step wide, or open on a rail. It is in units of the
    innovation's level.
    """
    features, bounds = np.empty((len(times), FEATURES), _F), np.empty((len(times), 2), _F)
    for row in range(len(times)):
        c, t = channels[row], times[row]
        x, level = _signal(s, c, t), s.conditions[c, t, INNOVATION_LEVEL]
        write_features(s, predictor, c, t, x - s.innovation[c, t], features[row])
        for side in range(2):
            sign = _F(2 * side - 1)
            bounds[row, side] = (s.innovation[c, t] + sign * _F(0.5)) / level
            if predictor.rails[c, side] and sign * (predictor.limits[c, side] - x) < 0.5:
                bounds[row, side] += sign * _F(1e3)
    return features, bounds
