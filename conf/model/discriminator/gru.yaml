# @package _global_
name: BiLSTM-GRU
model:
  discriminator:
    kind: gru
    width: 100  # ours: the paper gives no size
    patch: {paper: 1, tuned: 16}
