"""The GRU's time loops, compiled. Gates lie side by side: reset, update, candidate."""

import numpy as np

from physiosynth.layers.simd import buffer, flush, kernel, multiply, sigmoid, tanh

_ONE = np.float32(1.0)


@kernel
def forward(
    gates: np.ndarray,
    bias: np.ndarray,
    states: np.ndarray,
    kept: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
) -> None:
    """Run one layer.

    `gates` (steps × batch × 3 hidden) comes in as W x and leaves as r, z and the candidate.
    `states` (steps + 1 × batch × hidden) comes in with its first step set. `kept` gets r · h.
    """
    steps, batch, hidden = kept.shape
    product, candidate_bias = buffer(batch, gate_panels), bias[2 * hidden :]
    for n in range(steps):
        multiply(product, states[n], gate_panels, False)
        for b in range(batch):
            for j in range(2 * hidden):  # equations 2 and 3
                gates[n, b, j] = sigmoid(gates[n, b, j] + product[b, j] + bias[j])
            for j in range(hidden):
                kept[n, b, j] = gates[n, b, j] * states[n, b, j]
        multiply(product, kept[n], candidate_panels, False)
        for b in range(batch):
            update, candidate = gates[n, b, hidden:], gates[n, b, 2 * hidden :]
            for j in range(hidden):  # equation 5
                candidate[j] = tanh(candidate[j] + product[b, j] + candidate_bias[j])
            before, after = states[n, b], states[n + 1, b]
            for j in range(hidden):  # equation 4
                after[j] = candidate[j] + update[j] * (before[j] - candidate[j])


@kernel
def backward(
    d_outputs: np.ndarray,
    gates: np.ndarray,
    states: np.ndarray,
    d_gates: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
) -> np.ndarray:
    """Fill `d_gates` with the gradient of W x, and return that of the first state.

    The panels hold the transposes of the forward pass's weights.
    """
    steps, batch, hidden = d_outputs.shape
    d_state = np.zeros((batch, hidden), np.float32)
    product = buffer(batch, gate_panels)
    for n in range(steps - 1, -1, -1):
        for b in range(batch):
            update, candidate = gates[n, b, hidden:], gates[n, b, 2 * hidden :]
            d_update, d_candidate = d_gates[n, b, hidden:], d_gates[n, b, 2 * hidden :]
            for j in range(hidden):
                d_state[b, j] = flush(d_state[b, j] + d_outputs[n, b, j])
            for j in range(hidden):
                d_candidate[j] = d_state[b, j] * (_ONE - update[j]) * (_ONE - candidate[j] ** 2)
            for j in range(hidden):
                slope = update[j] * (_ONE - update[j])
                d_update[j] = d_state[b, j] * (states[n, b, j] - candidate[j]) * slope
        multiply(product, d_gates[n, :, 2 * hidden :], candidate_panels, False)
        for b in range(batch):
            reset, update = gates[n, b], gates[n, b, hidden:]
            for j in range(hidden):
                d_gates[n, b, j] = product[b, j] * states[n, b, j] * reset[j] * (_ONE - reset[j])
            for j in range(hidden):
                d_state[b, j] = d_state[b, j] * update[j] + product[b, j] * reset[j]
        multiply(product, d_gates[n], gate_panels, False)
        for b in range(batch):
            for j in range(hidden):
                d_state[b, j] += product[b, j]
    return d_state


@kernel
def sample(
    first_gates: np.ndarray,
    input_panels: tuple[np.ndarray, ...],
    biases: np.ndarray,
    gate_panels: tuple[np.ndarray, ...],
    candidate_panels: tuple[np.ndarray, ...],
    readout_panels: np.ndarray,
    readout_bias: np.ndarray,
    state: np.ndarray,
    level: int,
    uniforms: np.ndarray,
    floor: float,
) -> np.ndarray:
    """Draw one level for each of `uniforms`, feeding each back in, from `level` and `state`.

    `first_gates` (levels × 3 hidden) is the first layer's W x for every level, so the first of
    `input_panels` is not read. `state` is layers × hidden.
    """
    layers, hidden = state.shape
    levels = len(readout_bias)
    states = np.empty((layers, 2, 1, hidden), np.float32)
    states[:, 0, 0] = state
    gates = np.empty((1, 1, 3 * hidden), np.float32)
    kept = np.empty((1, 1, hidden), np.float32)
    product, logits = buffer(1, input_panels[0]), buffer(1, readout_panels)
    cumulative = np.empty(levels)
    drawn = np.empty(len(uniforms), np.int64)
    for n in range(len(uniforms)):
        for layer in range(layers):
            if layer == 0:
                for j in range(3 * hidden):
                    gates[0, 0, j] = first_gates[level, j]
            else:
                multiply(product, states[layer - 1, 1], input_panels[layer], False)
                for j in range(3 * hidden):
                    gates[0, 0, j] = product[0, j]
            panels = gate_panels[layer], candidate_panels[layer]
            forward(gates, biases[layer], states[layer], kept, *panels)
            for j in range(hidden):
                states[layer, 0, 0, j] = states[layer, 1, 0, j]
        multiply(logits, states[layers - 1, 1], readout_panels, False)  # equation 6
        for k in range(levels):
            logits[0, k] += readout_bias[k]
        peak, total = logits[0, :levels].max(), 0.0
        for k in range(levels):  # equation 7
            weight = np.exp(logits[0, k] - peak)
            total += weight if weight >= floor else 0.0
            cumulative[k] = total
        level = min(int(np.searchsorted(cumulative, uniforms[n] * total, side="right")), levels - 1)
        drawn[n] = level
    return drawn
