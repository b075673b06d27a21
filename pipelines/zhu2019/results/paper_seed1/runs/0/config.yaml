signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: mitdb
  version: 1.0.0
  records:
  - 100
  - 101
  - 102
  - 103
  - 104
  - 105
  - 106
  - 107
  - 108
  - 109
  - 111
  - 112
  - 113
  - 114
  - 115
  - 116
  - 117
  - 118
  - 119
  - 121
  - 122
  - 123
  - 124
  - 200
  - 201
  - 202
  - 203
  - 205
  - 207
  - 208
  - 209
  - 210
  - 212
  - 213
  - 214
  - 215
  - 217
  - 219
  - 220
  - 221
  - 222
  - 223
  - 228
  - 230
  - 231
  - 232
  - 233
  - 234
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel:
  - MLII
  - V5
  annotator: atr
  origin: real
  seconds: null
  same_person:
  - - 201
    - 202
denoise:
  _target_: physiosynth.dsp.filters.unchanged
  rate: 360
segment:
  _target_: physiosynth.stages.segmenters.pooled.windows
  length: 400
  most_per_subject: 200
  unseen: []
  exclude: []
experiment: zhu2019/gan
name: BiLSTM-CNN
profile: cpu
recipe: paper
seed: 1
model:
  _target_: physiosynth.models.gan.GAN
  generator:
    kind: bilstm
    hidden_size: 100
    num_layers: 2
    dropout: 0.5
    noise_size: 5
    patch: 1
  batch_size: 16
  batches_per_epoch: 100
  learning_rate: 1.0e-05
  discriminator_learning_rate: 1.0e-05
  betas:
  - 0.9
  - 0.999
  saturating: true
  per_class: false
  averaging: 0.0
  latent_size: 0
  prior_components: 0
  pretrain_epochs: 0
  pretrain_learning_rate: 0.004
  kl_weight: 0.005
  reconstruction_weight: 0.0
  discriminator:
    kind: cnn
    width: 25
trainer:
  max_epochs: 500
  keep: last
  monitor: val_concordance_distance
  patience: null
  snapshot_epochs:
  - 0
  - 10
  - 50
  - 100
  - 150
  - 200
  - 250
  - 300
  - 350
  - 400
  - 450
  workers: null
  checkpoint_seconds: 10
  accelerator: auto
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.segments.evaluate
  most: 2000
  controls: true
  lengths:
  - 50
  - 100
  - 150
  - 200
  - 250
  - 300
  - 350
  - 400
  seed: 1
