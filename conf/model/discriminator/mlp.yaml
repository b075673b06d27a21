# @package _global_
name: BiLSTM-MLP
model:
  discriminator:
    kind: mlp
    width: {paper: 100, tuned: 256}  # ours: the paper gives no size
