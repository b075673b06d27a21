"""Recurrent layers with compiled kernels for float32, and plain PyTorch for everything else."""

from physiosynth.layers._recurrent import LSTM, RNN, TorchGRU
from physiosynth.layers.gru import GRU

__all__ = ["GRU", "LSTM", "RNN", "TorchGRU"]
