signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: fantasia
  version: 1.0.0
  records:
  - f1y10
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel: ECG
  annotator: null
  origin: stand-in
  seconds: 4000
denoise:
  _target_: physiosynth.dsp.filters.unchanged
  rate: null
segment:
  _target_: physiosynth.stages.segmenters.distorted.segments
  classes: abnormal
  several: false
  detector: template
  length: 400
  count: 10000
  width: 30
  places: 8
  zero: counts
  emphasis:
    waves: false
    knee: 0
    fine: 0
    coarse: 0
    centre: false
  split: random
  unseen:
  - 100
  - 103
  - 105
  - 111
  - 113
  - 117
  - 121
  - 123
  - 200
  - 210
  - 212
  - 213
  - 214
  - 219
  - 221
  - 222
  - 228
  - 231
  - 232
  - 233
  - 234
  exclude:
  - 102
  - 104
  - 107
  - 217
  - 202
  seed: 0
  noise:
    variance: 0
    sine: 0
    salt_and_pepper: 0
    poisson: 0
experiment: chen2018/binary
name: VAE
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.dense_autoencoder.DenseAutoencoder
  hidden_sizes:
  - 100
  - 10
  latent_size: 2
  activation: relu
  batch_size: 100
  batches_per_epoch: 50
  learning_rate: 0.01
  anneal: false
  kl_weight: 0.05
trainer:
  max_epochs: 40
  keep: last
  monitor: val_loss
  patience: null
  snapshot_epochs: []
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.recognition.evaluate
  neighbours: 15
  figures: true
  seed: 0
