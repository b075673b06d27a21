import pytest
import torch
from pytorch_lightning import Trainer
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException

from physiosynth import InputError
from physiosynth.training.trainer import Options, train_model

CUDA = "CUDA out of memory. Tried to allocate 2.00 GiB"
IN_A_WORKER = f"Traceback (most recent call last):\ntorch.OutOfMemoryError: {CUDA}\nMore advice"


def train(monkeypatch, fail):
    monkeypatch.setattr(Trainer, "fit", lambda *_, **__: fail())
    train_model(None, Options(1, "last", [], 1, "cpu", None, {}), [])


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (ProcessExitedException("process 1 terminated with signal SIGKILL", 1, 7, -9), "SIGKILL"),
        (ProcessRaisedException(IN_A_WORKER, 1, 7), "out of memory"),
        (torch.OutOfMemoryError(CUDA), "out of memory"),
    ],
)
def test_a_killed_worker_or_a_full_gpu_gets_a_remedy(monkeypatch, error, message):
    def fail():
        raise error

    with pytest.raises(InputError, match=f"{message}.*lower model.batch_size"):
        train(monkeypatch, fail)


def test_the_cpus_memory_gets_the_same_remedy_and_a_bug_keeps_its_traceback(monkeypatch):
    with pytest.raises(InputError, match="out of memory"):
        train(monkeypatch, lambda: torch.empty(2**60, dtype=torch.uint8))
    with pytest.raises(RuntimeError, match="size of tensor"):
        train(monkeypatch, lambda: torch.ones(2) + torch.ones(3))
