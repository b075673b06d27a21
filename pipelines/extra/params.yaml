# `defaults` picks config groups from conf/; the other keys override values.
runs:
  # For the leaderboard, on the same beats: Hazra's generator, and the GAN as printed
  short_synsiggan:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned}
    name: SynSigGAN
    model: {batches_per_epoch: 100, generator: {kind: bigridlstm, hidden_size: 64}}
    evaluate: {controls: false}
  printed_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper, segment: zhu2019/tuned}
    name: BiLSTM-CNN as printed
    denoise: {rate: 128}
    evaluate: {controls: false}
