# @package _global_
model:
  discriminator:
    kind: {paper: hazra_cnn, tuned: strided_cnn}  # hazra_cnn is the paper's section 4.3
    width: 128  # ours: the paper gives no size
