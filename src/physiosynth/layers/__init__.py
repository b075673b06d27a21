"""Recurrent layers that `torch.nn` lacks, each compiled and in plain PyTorch."""

from physiosynth.layers.gru import GRU

__all__ = ["GRU"]
