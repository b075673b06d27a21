import copy
import doctest
import threading
import tracemalloc
from itertools import product

import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st
from torch import nn
from torch.nn.utils.rnn import pack_sequence
from torch.utils._pytree import tree_leaves, tree_map

from physiosynth.layers import LSTM, RNN, TorchGRU, _memory, _recurrent, _recurrent_kernels

ORIGINALS = {LSTM: nn.LSTM, TorchGRU: nn.GRU, RNN: nn.RNN}
every_layer = pytest.mark.parametrize("kind", ORIGINALS)


def twins(kind, *sizes, **options):
    """Our layer and PyTorch's, each built from the same seed."""
    layers = []
    for each in kind, ORIGINALS[kind]:
        torch.manual_seed(0)
        layers.append(each(*sizes, **options))
    return layers


def results_and_gradients(layer, x, state=None):
    """The outputs and final states, then the gradients of a loss that depends on all of them."""
    dtype = layer.weight_ih_l0.dtype
    given = [x] if state is None else [x, state]
    given = tree_map(lambda tensor: tensor.detach().to(dtype).requires_grad_(), given)
    torch.manual_seed(1)
    results = tree_leaves(layer(*given))
    loss = sum((result * torch.randn(result.shape)).sum() for result in results)
    return *results, *torch.autograd.grad(loss, [*tree_leaves(given), *layer.parameters()])


def assert_all_close(found, expected, tolerance=2e-5):
    for ours, exact in zip(found, expected, strict=True):
        atol = tolerance * (1 + exact.nan_to_num(0, 0, 0).abs().max().item())
        torch.testing.assert_close(ours, exact.float(), rtol=0, atol=atol, equal_nan=True)


@every_layer
@given(
    sizes=st.tuples(st.integers(1, 70), st.integers(1, 70), st.integers(1, 3)),
    steps=st.integers(2, 30),
    batch=st.none() | st.integers(1, 11),
    flags=st.tuples(*[st.booleans()] * 4),
)
@example(sizes=(5, 100, 2), steps=70, batch=37, flags=(True,) * 4)  # three groups of sequences
@example(sizes=(64, 16, 1), steps=3, batch=130, flags=(False,) * 4)  # more rows than a block holds
def test_outputs_and_gradients_equal_pytorchs_in_float64(kind, sizes, steps, batch, flags):
    bias, batch_first, bidirectional, has_state = flags
    options = {"bias": bias, "batch_first": batch_first, "bidirectional": bidirectional}
    ours, theirs = twins(kind, *sizes, **options)
    axes = [steps] if batch is None else [batch, steps] if batch_first else [steps, batch]
    x = torch.randn(*axes, sizes[0])
    state = tree_map(torch.randn_like, theirs(x)[1]) if has_state else None
    expected = results_and_gradients(theirs.double(), x, state)
    assert_all_close(results_and_gradients(ours, x, state), expected)


@every_layer
def test_a_seed_gives_pytorchs_weights_and_its_state_dict_loads(kind):
    ours, theirs = twins(kind, 3, 5, 2, bidirectional=True)
    torch.testing.assert_close(ours.state_dict(), theirs.state_dict(), rtol=0, atol=0)
    theirs.reset_parameters()
    ours.load_state_dict(theirs.state_dict())
    x = torch.randn(4, 2, 3)
    torch.testing.assert_close(copy.deepcopy(ours)(x), theirs(x))


@pytest.mark.parametrize("training", [True, False])
def test_dropout_between_layers_drops_what_pytorch_drops_for_the_seed(training):
    layers = twins(LSTM, 3, 20, 3, dropout=0.4, bidirectional=True, batch_first=True)
    x = torch.randn(4, 9, 3)
    assert_all_close(*(results_and_gradients(layer.train(training), x) for layer in layers))


@pytest.mark.parametrize("which", ["output", "h_n", "c_n"])
def test_backward_from_one_result_can_be_repeated_and_limited_to_some_inputs(which):
    x, found = torch.randn(6, 3, 4), []
    for layer in twins(LSTM, 4, 7, 2, bidirectional=True):
        output, (h_n, c_n) = layer(x)
        loss = {"output": output, "h_n": h_n, "c_n": c_n}[which].sum()
        loss.backward(retain_graph=True, inputs=[layer.weight_hh_l0])
        assert layer.weight_ih_l0.grad is None
        layer(2 * x)  # must not disturb what the first call stored
        loss.backward()
        found.append([weight.grad for weight in layer.parameters()])
    assert_all_close(*found)


@every_layer
def test_frozen_weights_still_pass_gradients_to_the_input(kind):
    x = torch.randn(6, 3, 4, requires_grad=True)
    layers = [layer.requires_grad_(False) for layer in twins(kind, 4, 7, 2)]
    assert_all_close(*(torch.autograd.grad(layer(x)[0].sum(), x) for layer in layers))


@pytest.mark.parametrize("context", [torch.no_grad, torch.inference_mode])
def test_without_gradients_no_activations_are_stored(context, monkeypatch):
    layer, x, sizes, empty = LSTM(3, 16), torch.randn(200, 4, 3), [], _memory.Pool.empty
    expected = layer(x)

    def measured(pool, *shape):
        sizes.append(torch.Size(shape).numel())
        return empty(pool, *shape)

    monkeypatch.setattr(_memory.Pool, "empty", measured)
    with context():
        torch.testing.assert_close(layer(x), expected, rtol=0, atol=0)
    assert 1 <= sum(sizes) / expected[0].numel() < 1.1


def test_memory_is_reused_only_once_nothing_refers_to_it():
    layer, x = LSTM(3, 64), torch.randn(100, 16, 3)
    first = layer(x)[0].detach()[:, 0]
    address, values = first.data_ptr(), first.clone()
    second = layer(-x)[0]
    assert second.data_ptr() != address and torch.equal(first, values)
    del first
    assert layer(x)[0].data_ptr() == address


@pytest.mark.parametrize("then", ["deleted", "called without gradients", "given fewer steps"])
def test_a_training_steps_memory_is_freed_when_the_layer_is(then):
    layer, x = LSTM(3, 64), torch.randn(400, 16, 3)
    layer(x[:2])[0].sum().backward()  # loads the kernels
    tracemalloc.start()
    layer(x)[0].sum().backward()
    held = tracemalloc.get_traced_memory()[0]
    if then == "deleted":
        del layer
    else:
        with torch.set_grad_enabled(then == "given fewer steps"):
            layer(x[:2] if then == "given fewer steps" else x)
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert left < held / 4


@pytest.mark.parametrize(
    ("kind", "value"), [*product(ORIGINALS, [1e4, -1e30, 1e-42, torch.nan]), (LSTM, torch.inf)]
)
def test_an_extreme_input_has_the_effect_that_it_has_in_pytorch(kind, value):
    ours, theirs = twins(kind, 3, 20, 2, bidirectional=True)
    x = torch.randn(7, 3, 3)
    x[4, 1, 2] = value
    expected = results_and_gradients(theirs.double(), x)
    assert_all_close(results_and_gradients(ours, x), expected, tolerance=1e-4)


def test_a_vanishing_gradient_becomes_zero_and_never_denormal():
    torch.manual_seed(0)
    x, found = torch.randn(600, 2, 3, requires_grad=True), []
    for layer in twins(LSTM, 3, 20):
        loss = layer(x)[0][[5, 500]].sum()
        found.append(torch.autograd.grad(loss, [x, *layer.parameters()]))
    assert_all_close(*found)
    d_x = found[0][0]
    assert d_x[500].all() and not d_x[6:200].any()
    assert d_x[d_x != 0].abs().min() > torch.finfo().tiny


@every_layer
def test_the_number_of_threads_changes_no_bit(kind, monkeypatch):
    layer, x = kind(3, 20, 2, bidirectional=True), torch.randn(70, 50, 3)
    workers, backward = set(), _recurrent_kernels.backward
    monkeypatch.setattr(torch, "get_num_threads", lambda: 1)
    alone = results_and_gradients(layer, x)

    def watched(*arguments):
        workers.add(threading.current_thread())
        return backward(*arguments)

    monkeypatch.setattr(_recurrent_kernels, "backward", watched)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 3)
    torch.testing.assert_close(results_and_gradients(layer, x), alone, rtol=0, atol=0)
    assert workers and threading.current_thread() not in workers


@pytest.mark.filterwarnings("ignore:LSTM with projections")
@pytest.mark.parametrize(
    ("kind", "options", "x"),
    [
        (LSTM, {"dtype": torch.float64}, torch.ones(4, 2, 3).double()),
        (LSTM, {"proj_size": 2}, torch.ones(4, 2, 3)),
        (LSTM, {}, pack_sequence([torch.ones(4, 3), torch.ones(2, 3)])),
        (LSTM, {"batch_first": True}, torch.ones(4, 1, 3)),
        (LSTM, {}, torch.ones(4, 0, 3)),
        (RNN, {"nonlinearity": "relu"}, torch.ones(4, 2, 3)),
    ],
)
def test_what_the_kernel_does_not_cover_runs_in_pytorch(kind, options, x):
    ours, theirs = twins(kind, 3, 5, **options)
    torch.testing.assert_close(ours(x), theirs(x), rtol=0, atol=0)


def test_second_derivatives_need_the_kernel_turned_off():
    def penalty_gradient(layer):
        x = torch.ones(4, 2, 3, requires_grad=True)
        (slope,) = torch.autograd.grad(layer(x)[0].square().sum(), x, create_graph=True)
        slope.square().sum().backward()
        return layer.weight_hh_l0.grad

    ours, theirs = twins(LSTM, 3, 5)
    with pytest.raises(RuntimeError, match="compiled=False"):
        penalty_gradient(ours)
    ours.compiled = False
    torch.testing.assert_close(penalty_gradient(ours), penalty_gradient(theirs))


@pytest.mark.parametrize(
    ("x", "state"),
    [
        (torch.ones(4, 2, 9), None),
        (torch.ones(0, 2, 3), None),
        (torch.ones(4, 2, 2, 3), None),
        (torch.ones(4, 2, 3).double(), None),
        (torch.ones(4, 2, 3), (torch.ones(1, 2, 5), torch.ones(1, 3, 5))),
        (torch.ones(4, 3), (torch.ones(1, 1, 5), torch.ones(1, 1, 5))),
    ],
)
def test_bad_input_gets_pytorchs_error(x, state):
    messages = []
    for layer in twins(LSTM, 3, 5):
        with pytest.raises((RuntimeError, ValueError)) as error:
            layer(x, state)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def test_weights_of_a_wrong_shape_never_reach_the_kernel():
    layer = LSTM(3, 5)
    layer.weight_ih_l0 = nn.Parameter(torch.ones(20, 9))
    with pytest.raises(ValueError, match="do not match"):
        layer(torch.ones(4, 2, 3))


def test_the_docstrings_example_runs():
    failed, attempted = doctest.testmod(_recurrent)
    assert attempted and not failed
