# @package _global_
name: BiLSTM-LSTM
model:
  discriminator:
    kind: lstm
    width: 100  # ours: the paper gives no size
    patch: {paper: 1, tuned: 16}
