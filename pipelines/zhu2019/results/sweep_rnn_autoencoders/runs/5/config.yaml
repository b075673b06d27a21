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
experiment: zhu2019/autoencoder
name: RNN-VAE
profile: cpu
recipe: paper
seed: 2
model:
  _target_: physiosynth.models.recurrent_autoencoder.RecurrentAutoencoder
  hidden_size: 100
  latent_size: 32
  patch: 1
  batch_size: 16
  batches_per_epoch: 100
  learning_rate: 1.0e-05
  anneal: false
  cell: rnn
  kl_weight: 1.0
  prior_components: 0
trainer:
  max_epochs: 100
  keep: last
  monitor: val_concordance_distance
  patience: null
  snapshot_epochs:
  - 0
  - 1
  - 4
  - 8
  - 100
  - 200
  - 300
  - 400
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.segments.evaluate
  most: 2000
  controls: false
  lengths: []
  seed: 2
