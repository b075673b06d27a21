"""The measure by which a generator of segments keeps its best epoch."""

import numpy as np
import pytest
import torch

from physiosynth.config import composed, resolve
from physiosynth.io import Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.segment_model import SegmentModel, mutual_concordance
from physiosynth.training.trainer import Options, train_model

BEAT = np.exp(-0.5 * (np.arange(32) - 10) ** 2)
WIDE = np.exp(-0.3 * (np.arange(32) - 10) ** 2)


@pytest.mark.parametrize(
    ("synthetic", "expected"),
    [([1, 2, 3], 1), ([3, 2, 1], -1), ([2, 3, 4], 4 / 7), ([0, 2, 4], 0.8), ([2, 2, 2], 0)],
)
def test_concordance_has_the_values_worked_by_hand(synthetic, expected):
    assert mutual_concordance(np.array([[1, 2, 3]]), np.array([synthetic])) == pytest.approx(
        expected
    )


class Diverging(SegmentModel):
    """Flat at first, then a beat that is a little wide, then the exact shape 100 times too tall."""

    def __init__(self):
        super().__init__(SignalInfo("ecg", 100.0, 32, "mV"), 8, 1)
        self.unused = torch.nn.Parameter(torch.zeros(1))
        self.register_buffer("output", torch.zeros(32))

    def training_step(self, batch):
        self.output.copy_(self._standardise([0 * BEAT, WIDE, 100 * BEAT][self.current_epoch]))
        return self.unused.sum()

    def sample(self, classes):
        return self.output.repeat(len(classes), 1)

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters())


@pytest.mark.parametrize("experiment", ["hazra2020/ecg", "hazra2020/autoencoder", "zhu2019/gan"])
def test_an_epoch_whose_output_is_far_too_tall_is_not_kept(experiment):
    overrides = [f"experiment={experiment}", "trainer.max_epochs=3", "trainer.keep=best"]
    options, model = Options.of(resolve(composed(overrides)), "ecg"), Diverging()
    beats = Segments(BEAT + np.random.default_rng(0).normal(0, 0.01, (20, 32)), 100.0)
    model.prepare(beats, beats)
    train_model(model, options, options.callbacks())
    assert model.generate(count=1, seed=0).x[0] == pytest.approx(WIDE, abs=1e-5)
