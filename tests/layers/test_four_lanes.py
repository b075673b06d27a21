"""ARM's vectors hold four floats. Run the kernels at that width on any processor."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from physiosynth.layers import simd

FORCED = """
from unittest.mock import patch
import numba, torch
numba.njit(lambda: 0)()  # the compiler itself must see the real processor
with patch("llvmlite.binding.get_host_cpu_features", dict):
    from physiosynth.layers import GRU, LSTM, simd
assert simd._LANES == 4

torch.manual_seed(0)
for layer in GRU(7, 21, 2), LSTM(7, 21, 2):  # whole vectors and panels, and a part of each
    x, results = torch.randn(9, 6, 7), []
    for dtype in torch.float32, torch.float64:  # the second runs in PyTorch
        output = layer.to(dtype)(x.to(dtype))[0]
        results.append([output, *torch.autograd.grad(output.square().sum(), layer.parameters())])
    torch.testing.assert_close(*results, rtol=1e-4, atol=1e-4, check_dtype=False)
"""


@pytest.mark.skipif(simd._LANES == 4, reason="the other tests run at this width")
def test_kernels_of_four_lanes_equal_the_reference():
    cache = Path(__file__).parent / "__pycache__" / "four-lanes"  # apart from the usual kernels
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([sys.executable, "-c", FORCED], env=environment, check=True)
