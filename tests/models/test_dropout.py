import pytest
import torch

from physiosynth.models._dropout import Dropout


@pytest.mark.parametrize("p", [0.0, 0.2, 0.5])
def test_dropout_zeroes_its_fraction_in_training_and_scales_up_the_rest(p):
    torch.manual_seed(0)
    x = torch.ones(100_000, requires_grad=True)
    y = Dropout(p)(x)
    assert (y == 0).float().mean().item() == pytest.approx(p, abs=0.005)
    assert y[y != 0].unique().item() == pytest.approx(1 / (1 - p))
    assert torch.equal(torch.autograd.grad(y.sum(), x)[0], y)
    assert torch.equal(Dropout(p).eval()(x), x)
