"""`make check-gpu`, with a pretended GPU that computes on the CPU but has CUDA's rules."""

import runpy
import sys

import pytest
import torch
from pytorch_lightning import Callback
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves

from physiosynth import project
from physiosynth.models import generators

CHECK = runpy.run_path(str(project.CONF.parent / "benchmarks" / "gpu.py"))
GPU = torch.device("meta")  # only a name here; "cuda" would start the driver


def tensors_in(*values):
    return [each for each in tree_leaves(values) if isinstance(each, Tensor)]


def is_moved(tensor):
    return vars(tensor).get("moved", False)


def move(*values):
    for tensor in tensors_in(*values):
        tensor.moved = True


def called_by_us():
    """Whether our code makes this call, alone or through a layer, and not Lightning or Adam."""
    frame = sys._getframe(2)
    through = "torch.nn", "torch.functional", "torch._", "torch.overrides", "<run_path>"
    while frame.f_globals["__name__"].startswith(through):
        frame = frame.f_back
    return frame.f_globals["__name__"].startswith("physiosynth")


class PretendedGpu(TorchFunctionMode, Callback):
    """Marks what would lie on the GPU, and refuses to mix that with the rest, or to export it."""

    def on_train_start(self, trainer, model):
        move(*model.parameters(), *model.buffers())
        model._device = GPU

    def on_train_batch_start(self, trainer, model, batch, *_):
        move(batch)

    on_validation_batch_start = on_train_batch_start

    def __torch_function__(self, function, _, args=(), kwargs=None):
        kwargs, name = dict(kwargs or {}), function.__name__
        asked = [each for each in (*args, kwargs.get("device")) if isinstance(each, torch.device)]
        args = [torch.device("cpu") if isinstance(each, torch.device) else each for each in args]
        kwargs |= {"device": "cpu"} if kwargs.get("device") else {}
        if not called_by_us():
            return function(*args, **kwargs)
        given = tensors_in(args, kwargs)
        moved = any(map(is_moved, given))
        if name == "__get__" and moved and function.__self__.__name__ in ("device", "is_cpu"):
            return GPU if function.__self__.__name__ == "device" else False
        if name in ("numpy", "__array__") and moved:
            raise TypeError("a tensor on the GPU is read as an array")
        # CUDA allows copies, single numbers, and indices from the CPU.
        is_allowed = name in ("to", "copy_") or (name == "__getitem__" and is_moved(args[0]))
        if moved and not is_allowed and any(not is_moved(each) and each.dim() for each in given):
            raise RuntimeError(f"{name} got tensors on two devices")
        result = function(*args, **kwargs)
        if name in ("to", "cpu") or (name == "as_tensor" and asked):
            result = result.clone()
        if name not in ("cpu", "copy_") and (asked[0] == GPU if asked else moved):
            move(result)
        return result


def on_the_pretended_gpu(name):
    with PretendedGpu() as device:
        return CHECK["curves"](CHECK["SMALL"][name], "cpu", device)


@pytest.mark.parametrize("name", CHECK["SMALL"])
def test_a_model_leaves_no_tensor_behind_and_its_plain_layers_agree_with_the_kernels(name):
    on_the_cpu = CHECK["curves"](CHECK["SMALL"][name], "cpu")
    assert on_the_cpu and not CHECK["disagreement"](on_the_cpu, on_the_pretended_gpu(name))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [("torch.eye(count)[classes.cpu()]", "two devices"), ("classes.numpy()", "as an array")],
)
def test_a_planted_device_fault_is_found(monkeypatch, line, complaint):
    faulty = eval(f"lambda classes, count: {line} * classes[:, None]", vars(generators))
    monkeypatch.setattr(generators, "one_hot", faulty)
    with pytest.raises((RuntimeError, TypeError), match=complaint):
        on_the_pretended_gpu("BiLSTM-CNN")


def test_a_loss_that_differs_is_named():
    assert "loss is 1.1" in CHECK["disagreement"]({"loss": 1.0}, {"loss": 1.1})


def test_without_a_gpu_the_check_says_so(monkeypatch, capsys):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert CHECK["main"]() == 0 and "No GPU" in capsys.readouterr().out
