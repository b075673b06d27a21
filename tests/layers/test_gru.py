import threading

import numpy as np
import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st

from physiosynth.layers import GRU, gru_kernels, simd
from physiosynth.layers.gru import sample


def outputs_and_gradients(gru, x, state):
    output, last = gru(x, state)
    weights = torch.randn(output.shape, generator=torch.Generator().manual_seed(1))
    loss = (output * weights).sum() + last.square().sum()
    return output, last, *torch.autograd.grad(loss, [x, state, *gru.parameters()])


@given(
    steps=st.integers(1, 40),
    batch=st.integers(1, 11),
    inputs=st.integers(1, 70),
    hidden=st.integers(1, 70),
    layers=st.integers(1, 3),
    bias=st.booleans(),
)
@example(steps=512, batch=16, inputs=64, hidden=64, layers=3, bias=False)
@example(steps=3, batch=130, inputs=5, hidden=256, layers=2, bias=True)
def test_kernel_and_reference_agree_on_outputs_and_gradients(
    steps, batch, inputs, hidden, layers, bias
):
    torch.manual_seed(0)
    gru = GRU(inputs, hidden, layers, bias)
    if bias:
        torch.nn.init.normal_(gru.b)
    x = torch.randn(steps, batch, inputs, requires_grad=True)
    state = torch.randn(layers, batch, hidden, requires_grad=True)
    compiled = outputs_and_gradients(gru, x, state)
    gru.compiled = False
    for found, expected in zip(compiled, outputs_and_gradients(gru, x, state), strict=True):
        scale = max(1.0, expected.abs().max().item())
        torch.testing.assert_close(found, expected, rtol=1e-4, atol=2e-5 * scale)


@pytest.mark.parametrize("compiled", [True, False])
def test_one_step_follows_equations_2_to_5(compiled):
    torch.manual_seed(0)
    gru, x, h = GRU(3, 2, bias=False, compiled=compiled), torch.randn(3), torch.randn(2)
    (w_r, w_z, w_h), (u_r, u_z, u_h) = gru.w[0].T.chunk(3), gru.u[0].T.chunk(3)
    r, z = torch.sigmoid(w_r @ x + u_r @ h), torch.sigmoid(w_z @ x + u_z @ h)
    expected = z * h + (1 - z) * torch.tanh(w_h @ x + u_h @ (r * h))
    torch.testing.assert_close(gru(x[None], h[None])[0][0], expected)


@pytest.mark.parametrize("batch_first", [False, True])
@pytest.mark.parametrize("shape", [(7, 4, 3), (7, 3)])
def test_shapes_are_those_of_torch(shape, batch_first):
    x = torch.zeros(shape)
    ours, theirs = (kind(3, 5, 2, batch_first=batch_first)(x) for kind in (GRU, torch.nn.GRU))
    assert [part.shape for part in ours] == [part.shape for part in theirs]


def test_only_float32_runs_compiled():
    gru, x = GRU(3, 5), torch.randn(4, 2, 3)
    single = gru(x)[0]
    double = gru.double()(x.double())[0]
    assert "Compiled" in single.grad_fn.name() and "Compiled" not in double.grad_fn.name()
    torch.testing.assert_close(single, double.float())


@pytest.mark.parametrize(
    ("x", "state"), [((4, 2, 9), None), ((0, 2, 3), None), ((4, 2, 3), (1, 3, 5))]
)
def test_wrong_shapes_never_reach_the_kernel(x, state):
    with pytest.raises(ValueError, match="expected"):
        GRU(3, 5)(torch.zeros(x), state and torch.zeros(state))


def test_nan_comes_through():
    assert GRU(3, 5)(torch.full((2, 1, 3), torch.nan))[0].isnan().all()


@given(st.floats(width=32, allow_nan=False))
def test_fast_tanh_is_within_a_millionth(x):
    assert simd.tanh(np.float32(x)) == pytest.approx(np.tanh(x), abs=1e-6)


@pytest.mark.parametrize("floor", [0.0, 0.3])
def test_compiled_sampling_draws_what_a_plain_loop_draws(floor):
    torch.manual_seed(0)
    embedding, readout = torch.nn.Embedding(9, 6), torch.nn.Linear(20, 9)
    gru = GRU(6, 20, 3, compiled=False)
    for parameter in (*gru.parameters(), readout.weight):
        torch.nn.init.normal_(parameter, std=0.4)
    uniforms = np.random.default_rng(0).random(200)
    level, state, expected = 4, None, []
    for uniform in uniforms:
        output, state = gru(embedding(torch.tensor([level])), state)
        p = readout(output[0]).softmax(0).detach().numpy()
        p[p < floor * p.max()] = 0
        level = int(np.searchsorted(np.cumsum(p) / p.sum(), uniform, side="right"))
        expected.append(level)
    assert len(set(expected)) > 2
    assert sample(embedding, gru, readout, 4, uniforms, floor).tolist() == expected


@pytest.mark.parametrize(("steps", "batch", "hidden"), [(128, 16, 128), (133, 5, 200)])
def test_a_second_thread_changes_no_bit(steps, batch, hidden, monkeypatch):
    torch.manual_seed(0)
    gru, x = GRU(9, hidden, 2), torch.randn(steps, batch, 9, requires_grad=True)
    state = torch.randn(2, batch, hidden, requires_grad=True)
    alone, workers, advance = outputs_and_gradients(gru, x, state), set(), gru_kernels._advance

    def watched(*arguments):
        workers.add(threading.current_thread())
        advance(*arguments)

    monkeypatch.setattr(gru_kernels, "_advance", watched)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    torch.testing.assert_close(outputs_and_gradients(gru, x, state), alone, rtol=0, atol=0)
    assert workers and threading.current_thread() not in workers
