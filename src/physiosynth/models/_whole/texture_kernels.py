"""The sample-by-sample loops of `texture`, compiled. Training and sampling share them."""

from typing import NamedTuple

import numpy as np

from physiosynth.layers.simd import buffer, kernel, multiply

HISTORY = 32  # samples that a prediction looks back
AHEAD = 3  # samples of the guide that it looks ahead
PHASES = 16  # knots over a beat or breath
MIXTURE = 3
LINEAR = 12  # the last features, which the network weights and adds to its means
FEATURES = 64 + LINEAR
_MEMORIES = np.array([4, 16, 64, 256], np.float32)
TREND_MEMORIES = np.array([16, 32, 64, 128, 256], np.float32)
TRENDS = len(TREND_MEMORIES)
_RESIDUAL_LAGS = np.array([1, 2, 3, 4, 6, 9, 14, 22])
_MAX_LINEAR = np.float32(40)
_F = np.float32


class Signals(NamedTuple):
    """A stretch of signal on its way through the loops. All are channels × samples, or more."""

    guide: np.ndarray
    conditions: np.ndarray  # × 5: two noise levels, phase, the other rhythm's phase, rare kind
    residual: np.ndarray  # the signal minus the guide
    innovation: np.ndarray  # the error of the linear predictor
    activity: np.ndarray  # × 4: running means of its magnitude
    trends: np.ndarray  # × TRENDS: running means of the residual, which reach beyond HISTORY


class Linear(NamedTuple):
    """The linear predictor of the residual."""

    past: np.ndarray  # (channels, channels, HISTORY), oldest first
    slopes: np.ndarray  # (channels, HISTORY + AHEAD), on the guide's differences
    present: np.ndarray  # (channels, channels), on the innovations of earlier channels
    trends: np.ndarray  # (channels, TRENDS)
    cross_lags: int  # only so many of `past` are not zero between two channels
    levels: np.ndarray  # (channels, 2), the typical size of the innovation and of the residual
    limits: np.ndarray  # (channels, 2)
    rails: np.ndarray  # (channels, 2), 1 where the recorder clips at that limit
    ceilings: np.ndarray  # (channels, 5), of the four activities and the residual, in noise levels


@kernel
def _predict(s: Signals, linear: Linear, c: int, t: int) -> np.float32:
    total = _F(0)
    for other in range(len(s.guide)):
        first = 0 if other == c else HISTORY - linear.cross_lags
        weights, past = linear.past[c, other, first:], s.residual[other, t - HISTORY + first : t]
        for k in range(len(past)):
            total += weights[k] * past[k]
        if other < c:
            total += linear.present[c, other] * s.innovation[other, t]
    for k in range(TRENDS):
        total += linear.trends[c, k] * s.trends[c, t - 1, k]
    weights, guide = linear.slopes[c], s.guide[c, t - HISTORY : t + AHEAD + 1]
    for k in range(HISTORY + AHEAD):
        total += weights[k] * (guide[k + 1] - guide[k])
    return total


@kernel
def _record(s: Signals, c: int, t: int, innovation: np.float32) -> None:
    s.innovation[c, t] = innovation
    for k in range(len(_MEMORIES)):
        before = s.activity[c, t - 1, k]
        s.activity[c, t, k] = before + (abs(innovation) - before) / _MEMORIES[k]


@kernel
def _extend(s: Signals, c: int, t: int, residual: np.float32) -> None:
    s.residual[c, t] = residual
    for k in range(TRENDS):
        before = s.trends[c, t - 1, k]
        s.trends[c, t, k] = before + (residual - before) / TREND_MEMORIES[k]


@kernel
def settles(s: Signals, linear: Linear) -> bool:
    """Tell whether the predictor's response to an impulse shrinks. `s` starts as zeros."""
    stop = s.guide.shape[1] - AHEAD
    for t in range(HISTORY, stop):
        for c in range(len(s.guide)):
            value = _predict(s, linear, c, t) + _F(t == HISTORY)
            _extend(s, c, t, _F(0) if abs(value) < 1e-12 else value)
    quarter = stop // 4
    last = np.abs(s.residual[:, 3 * quarter :]).sum()
    return bool(last <= np.abs(s.residual[:, quarter : 2 * quarter]).sum() + 1e-3 and last < 1e9)


@kernel
def whiten(s: Signals, linear: Linear, known: np.ndarray, stop: int) -> None:
    """Fill in the innovations and the activity before `stop`, from the residual."""
    for t in range(HISTORY, stop):
        for c in range(len(s.guide)):
            if known[t]:
                _record(s, c, t, s.residual[c, t] - _predict(s, linear, c, t))
            else:
                s.activity[c, t] = s.activity[c, t - 1]


@kernel
def _describe(s: Signals, linear: Linear, c: int, t: int, out: np.ndarray) -> None:
    """Write what the network knows before sample `t` of channel `c`."""
    now, guide, innovation = s.conditions[c, t], s.guide[c], s.innovation[c]
    fine, coarse = _F(1) / now[0], _F(1) / now[1]
    out[:] = 0
    for k in range(14):
        out[k] = innovation[t - 1 - k] * fine
    for k in range(8):
        out[14 + k] = s.residual[c, t - _RESIDUAL_LAGS[k]] * coarse
    for k in range(5):
        out[22 + k] = (guide[t + k - 1] - guide[t + k - 2]) * fine * _F(0.3)
    out[27], out[28] = _F(3) * (out[24] - out[23]), _F(3) * (out[25] - out[24])
    for k in range(4):
        out[29 + k] = _F(2) * (s.activity[c, t - 1, k] * fine - _F(1))
    for other in range(c):
        size = _F(1) / s.conditions[other, t, 0]
        out[33], out[34] = s.innovation[other, t] * size, s.innovation[other, t - 1] * size
        out[35] += (abs(out[33]) - _F(1)) / _F(c)
        out[36] += _F(2) * (s.activity[other, t, 0] * size - _F(1)) / _F(c)
    out[37] = (s.residual[c, t - 1] - s.residual[c, t - 2]) * fine * _F(0.5)
    for k in range(LINEAR):
        value = out[k] if k < 8 else out[(14, 16, 33, 37)[k - 8]]
        out[64 + k] = min(max(value, -_MAX_LINEAR), _MAX_LINEAR)
    for k in range(38):
        out[k] = out[k] / np.sqrt(_F(1) + abs(out[k]))
    out[38], out[39] = np.log(now[0] / linear.levels[c, 0]), np.log(now[1] / linear.levels[c, 1])
    if now[2] >= 0:
        knot = min(int(now[2] * _F(PHASES - 1)), PHASES - 2)
        part = now[2] * _F(PHASES - 1) - _F(knot)
        out[40 + knot], out[41 + knot] = _F(2) - _F(2) * part, _F(2) * part
    if now[3] >= 0:
        out[56], out[57] = np.cos(_F(2 * np.pi) * now[3]), np.sin(_F(2 * np.pi) * now[3])
    out[58] = now[4]
    last = guide[t - 1] + s.residual[c, t - 1]
    for side in range(2):
        if linear.rails[c, side]:
            sign, limit = _F(2 * side - 1), linear.limits[c, side]
            out[59 + side] = _F(2) if sign * (limit - last) < 0.5 else _F(0)
            out[61 + side] = _F(2) / (_F(1) + max(sign * (limit - guide[t]) * coarse, _F(0)))


@kernel
def examples(
    s: Signals, linear: Linear, channels: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features of some samples, and the interval that each one's innovation lay in.

    The interval is in units of the noise level. On a rail, it is open.
    """
    features, bounds = np.empty((len(times), FEATURES), _F), np.empty((len(times), 2), _F)
    for row in range(len(times)):
        c, t = channels[row], times[row]
        _describe(s, linear, c, t, features[row])
        x = s.guide[c, t] + s.residual[c, t]
        for side in range(2):
            sign = _F(2 * side - 1)
            bounds[row, side] = (s.innovation[c, t] + sign * _F(0.5)) / s.conditions[c, t, 0]
            if linear.rails[c, side] and sign * (linear.limits[c, side] - x) < 0.5:
                bounds[row, side] += sign * _F(1e3)
    return features, bounds


@kernel
def sample(
    s: Signals,
    linear: Linear,
    panels: tuple[np.ndarray, ...],
    biases: tuple[np.ndarray, ...],
    channel_biases: np.ndarray,
    start: int,
    uniforms: np.ndarray,
    normals: np.ndarray,
) -> None:
    """Draw the residual from `start` on. The random numbers are samples × channels."""
    features, hidden = np.empty((1, FEATURES), _F), len(biases[0])
    before, after = buffer(1, hidden), buffer(1, max(hidden, len(biases[-1])))
    odds = np.empty(MIXTURE, _F)
    for t in range(start, start + len(normals)):
        for c in range(len(s.guide)):
            _describe(s, linear, c, t, features[0])
            multiply(after, features[:, : FEATURES - LINEAR], panels[0], False)
            for layer in range(1, len(panels)):
                bias, own = biases[layer - 1], channel_biases[c, layer - 1]
                for j in range(hidden):
                    before[0, j] = max(after[0, j] + bias[j] + own[j], _F(0))
                multiply(after, before[:, :hidden], panels[layer], False)
            out, bias = after[0], biases[-1]
            for j in range(len(bias)):
                out[j] += bias[j]
            total, largest = _F(0), out[:MIXTURE].max()
            for k in range(MIXTURE):
                total += np.exp(out[k] - largest)
                odds[k] = total
            k = 0
            while k < MIXTURE - 1 and odds[k] < uniforms[t - start, c] * total:
                k += 1
            spread = np.exp(min(max(out[2 * MIXTURE + k], _F(-5)), _F(5)))
            value = out[MIXTURE + k] + spread * normals[t - start, c]
            for j in range(LINEAR):
                value += _F(0.2) * out[3 * MIXTURE + j] * features[0, FEATURES - LINEAR + j]
            # Fed its own output, the network can leave what it was trained on and start to ring.
            # The linear predictor is stable, so it alone goes on until the signal is calm again.
            now, ceilings = s.conditions[c, t], linear.ceilings[c]
            is_wild = abs(s.residual[c, t - 1]) > ceilings[-1] * now[1]
            for j in range(len(_MEMORIES)):
                is_wild |= s.activity[c, t - 1, j] > ceilings[j] * now[0]
            largest = _MEMORIES[0] * ceilings[0]
            value = normals[t - start, c] if is_wild else min(max(value, -largest), largest)
            expected = s.guide[c, t] + _predict(s, linear, c, t)
            x = np.rint(expected + value * s.conditions[c, t, 0])
            x = min(max(x, linear.limits[c, 0]), linear.limits[c, 1])
            _extend(s, c, t, _F(x - s.guide[c, t]))
            _record(s, c, t, _F(x - expected))
