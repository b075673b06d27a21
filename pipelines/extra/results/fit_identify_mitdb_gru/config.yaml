signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: mitdb
  version: 1.0.0
  records:
  - 100
  - 101
  - 103
  - 105
  - 106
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
  rate: 250
  upsample: false
  baseline_seconds: 4.0
  hanning_seconds: 0.016
  artefacts:
    block_seconds: 2
    artefact_limit: 3
    least_seconds: 5
  offset_share: 0.3333
segment:
  _target_: physiosynth.stages.segmenters.per_subject.windows
  window: 2048
  train_windows: null
  test_window: 512
  overlap: 0.6667
  train_share: 0.3333
  validation_share: 0.1
  validation_windows: 32
  seed: 0
  segment_seconds: null
experiment: extra/fit
name: null
profile: cpu
recipe: tuned
seed: 0
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 64
  hidden_size: 64
  num_layers: 3
  bias: true
  init: informed
  clip: 0.05
  jitter: 0.02
  window: 1024
  windows_per_epoch: 64
  batch_size: 4
  optimiser: adam
  learning_rate: 0.008
  sampling_floor: 0.003
trainer:
  max_epochs: 160
  keep: best
  monitor: val_loss
  patience: null
  snapshot_epochs:
  - 0
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: 1.0
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.identify.evaluate
  data:
    _target_: physiosynth.datasets.physionet.records
    slug: mitdb
    version: 1.0.0
    records:
    - 100
    - 101
    - 103
    - 105
    - 106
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
  seconds: 10
  queries: 25
