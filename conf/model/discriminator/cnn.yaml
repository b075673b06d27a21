# @package _global_
name: BiLSTM-CNN
model:
  discriminator:
    kind: {paper: cnn, tuned: strided_cnn}  # cnn is the paper's Table 1
    width: {paper: 25, tuned: 128}
