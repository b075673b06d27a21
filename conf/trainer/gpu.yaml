# One GPU, and the plain PyTorch layers. No GPU has run this.
accelerator: gpu
workers: 1
