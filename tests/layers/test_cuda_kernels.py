"""The Triton kernels against plain PyTorch in float64.

Triton interprets them on the CPU. On a GPU, run this file with TRITON_INTERPRET=0.
"""

import os

import pytest
import torch

from physiosynth.layers import grid_lstm, gru

DEVICE = "cpu" if os.environ.get("TRITON_INTERPRET") == "1" else "cuda"
pytest.importorskip("triton")
SIZES = [(1, 1, 1), (3, 2, 7)]  # steps, batch and hidden units
SIZES += [(300, 200, 100), (512, 16, 256), (64, 5, 512), (8, 2, 1100)] * (DEVICE == "cuda")


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    """The interpreter is slow, so let seven units fill one tile and part of another."""
    if DEVICE == "cpu":
        monkeypatch.setattr("physiosynth.layers._triton._TILE", 32)


def results(layer, tensors, dtype):
    """The outputs, and every input's gradient."""
    inputs = [each.to(DEVICE, dtype, copy=True).requires_grad_() for each in tensors]
    outputs = layer(*inputs)
    outputs = outputs if isinstance(outputs, tuple) else (outputs,)
    torch.manual_seed(1)
    weights = [torch.randn(each.shape[::-1]).permute(2, 1, 0).to(each) for each in outputs]
    return *outputs, *torch.autograd.grad(outputs, inputs, weights, materialize_grads=True)


def assert_same(kernel, reference, tensors):
    pairs = results(kernel, tensors, torch.float32), results(reference, tensors, torch.float64)
    for ours, exact in zip(*pairs, strict=True):
        assert (ours - exact).norm() <= 1e-4 * exact.norm()


def matrix(rows, columns):
    return torch.randn(rows, columns) / rows**0.5


@pytest.mark.parametrize(("steps", "batch", "n"), SIZES)
def test_the_gru_gives_the_references_states_and_gradients(steps, batch, n):
    from physiosynth.layers.gru_cuda import layer

    torch.manual_seed(0)
    x, state = torch.randn(batch, steps, 4).transpose(0, 1), torch.randn(batch, n)
    weights = matrix(4, 3 * n), matrix(n, 3 * n), torch.randn(3 * n)
    assert_same(layer, gru._reference, (x, state, *weights))


@pytest.mark.parametrize(("steps", "batch", "n"), SIZES)
def test_the_grid_lstm_gives_the_references_states_and_gradients(steps, batch, n):
    torch.manual_seed(0)
    x, below = torch.randn(steps, batch, 4), torch.randn(steps, batch, n)
    vectors = 0.3 * torch.randn(2, 3, n), 0.3 * torch.randn(2, 4, n)
    matrices = matrix(4, 4 * n), matrix(n, 4 * n), matrix(n, n)
    assert_same(grid_lstm._on_cuda, grid_lstm._reference, (x, below, *vectors, *matrices))
