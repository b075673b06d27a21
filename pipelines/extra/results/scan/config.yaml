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
  _target_: physiosynth.dsp.filters.smooth
  rate: 40
  baseline_seconds: 4.0
  hanning_seconds: 0.0
segment:
  _target_: physiosynth.stages.segmenters.normal.windows
  window: 256
  train_windows: null
  test_window: 256
  overlap: 0.6667
  train_share: 0.3333
  validation_share: 0.1
  validation_windows: 32
  seed: 0
  least_normal_seconds: 180
  least_ventricular_beats: 50
experiment: extra/scan
name: null
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 64
  hidden_size: 64
  num_layers: 2
  bias: true
  init: informed
  clip: 0.02
  value_range: null
  jitter: 0.1
  window: 128
  windows_per_epoch: 512
  batch_size: 8
  optimiser: adam
  learning_rate: 0.008
  sampling_floor: 0.003
trainer:
  max_epochs: 20
  keep: best
  monitor: val_loss
  patience: null
  snapshot_epochs: []
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: 1.0
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.scan.evaluate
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
  noise:
    _target_: physiosynth.datasets.physionet.records
    slug: nstdb
    version: 1.0.0
    records:
    - em
    files:
    - '{record}.hea'
    - '{record}.dat'
    channel: noise1
  snr: 6
  seed: 0
