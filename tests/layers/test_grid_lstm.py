import copy
import math

import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st

from physiosynth.layers.grid_lstm import BiGridLSTM


def random_layer(inputs, hidden, layers):
    torch.manual_seed(0)
    layer = BiGridLSTM(inputs, hidden, layers)
    for name, weights in layer.named_parameters():
        if name.endswith((".d", ".g")):  # they start at zero, which would hide mistakes
            torch.nn.init.normal_(weights, std=0.5)
    return layer


def results_and_gradients(layer, x, weights):
    x = x.clone().requires_grad_()
    results = torch.stack(layer(x))
    return results, *torch.autograd.grad((results * weights).sum(), [x, *layer.parameters()])


@given(*(st.integers(1, most) for most in (9, 7, 6, 70, 3)))
@example(50, 7, 5, 64, 2)  # several groups of steps, the last one short
@example(130, 2, 70, 17, 1)  # more rows than a group holds
def test_kernel_equals_the_reference_in_outputs_and_gradients(batch, steps, inputs, hidden, layers):
    layer = random_layer(inputs, hidden, layers)
    x, weights = torch.randn(batch, steps, inputs), torch.randn(2, batch, steps, 2 * hidden)
    expected = results_and_gradients(copy.deepcopy(layer).double(), x.double(), weights)
    for found, exact in zip(results_and_gradients(layer, x, weights), expected, strict=True):
        assert (found - exact).abs().max() <= 2e-5 * (1 + exact.abs().max())


def test_only_float32_with_compiled_set_reaches_the_kernel(monkeypatch):
    monkeypatch.delattr("physiosynth.layers.grid_lstm_kernels.forward")
    x = torch.ones(1, 2, 3)
    assert BiGridLSTM(3, 4, compiled=False)(x)[0].shape == (1, 2, 8)
    with pytest.raises(AttributeError):
        BiGridLSTM(3, 4)(x)


def test_one_cell_follows_equations_10_to_13_worked_in_scalars():
    def sigmoid(value):
        return 1 / (1 + math.exp(-value))

    def block(layer, which, x, h, c):
        a, b = layer.a[0].tolist(), layer.b[0].tolist()
        d, g = layer.d[which, :, 0].tolist(), layer.g[which, :, 0].tolist()
        i = sigmoid(a[0] * x + b[0] * h + d[0] * c + g[0])
        f = sigmoid(a[1] * x + b[1] * h + d[1] * c + g[1])
        c = f * c + i * math.tanh(a[2] * x + b[2] * h + g[2])
        o = sigmoid(a[3] * x + b[3] * h + d[2] * c + g[3])
        return layer.projection.item() * o * math.tanh(c), c

    def grid(layers, values):
        time = [(0.0, 0.0)] * len(layers)
        for value in values:
            x, depth_cell = value, 0.0
            for n, layer in enumerate(layers):
                h, c = time[n]
                time[n] = block(layer, 0, x, h, c)
                x, depth_cell = block(layer, 1, x, h, depth_cell)
            yield x

    model, values = random_layer(1, 1, 2), [0.5, -2.0, 1.0, 3.0]
    expected = [[*grid(model.onward, values)], [*grid(model.reverse, values[::-1])][::-1]]
    found = model(torch.tensor(values)[None, :, None])[0][0].T
    torch.testing.assert_close(found, torch.tensor(expected), atol=1e-6, rtol=1e-4)


def test_a_diverged_input_stays_visible():
    assert random_layer(2, 8, 2)(torch.full((1, 3, 2), torch.nan))[0].isnan().all()


@pytest.mark.parametrize("shape", [(4, 3), (2, 4, 5), (0, 4, 3)])
def test_a_wrong_shape_is_refused_before_the_kernel_reads_it(shape):
    with pytest.raises(ValueError, match="batch × steps × 3"):
        BiGridLSTM(3, 4)(torch.zeros(shape))
