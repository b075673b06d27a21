"""Time a training step of the grid LSTM, compiled and plain: `python benchmarks/grid_lstm.py`.

Both have the same weights, float32 and one thread, and take turns so that load hits them alike.
"""

import copy
import statistics
import time

import torch

from physiosynth.layers.grid_lstm import BiGridLSTM

REPEATS = 15
LAYERS = 2
SHAPES = {  # batch, steps, inputs, hidden
    "a sample a step": (16, 128, 22, 64),
    "16 samples a step": (64, 8, 37, 64),
    "wide": (32, 128, 22, 128),
}


def step_seconds(layer: BiGridLSTM, optimiser: torch.optim.Optimizer, x: torch.Tensor) -> float:
    started = time.process_time()
    optimiser.zero_grad()
    layer(x)[0].square().mean().backward()
    optimiser.step()
    return time.process_time() - started


def main() -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    print("| Case | Batch × steps × inputs, hidden | Kernel, ms | Reference, ms | Ratio |")
    print("|---|---|---|---|---|")
    for name, (batch, steps, inputs, hidden) in SHAPES.items():
        compiled = BiGridLSTM(inputs, hidden, LAYERS)
        plain = copy.deepcopy(compiled)
        plain.compiled = False
        sides = [
            (each, torch.optim.Adam(each.parameters(), fused=True)) for each in (compiled, plain)
        ]
        x = torch.randn(batch, steps, inputs)
        rounds = [[step_seconds(*side, x) for side in sides] for _ in range(1 + REPEATS)]
        fast, slow = (1000 * statistics.median(times) for times in zip(*rounds[1:], strict=True))
        shape = f"{batch} × {steps} × {inputs}, {hidden}"
        print(f"| {name} | {shape} | {fast:.1f} | {slow:.1f} | {slow / fast:.1f} |")


if __name__ == "__main__":
    main()
