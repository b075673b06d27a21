# One GPU.
accelerator: gpu
workers: 1
