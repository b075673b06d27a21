signal: ecg
data:
  _target_: physiosynth.datasets.cohorts.chapman
  version: 1.0.0
  folders:
  - 01/010
  - 01/011
  - 01/013
  - 01/014
  - 01/016
  - 01/017
  - 01/019
  - 02/020
  max_records: null
  channels: null
denoise:
  _target_: physiosynth.dsp.filters.unchanged
  rate: null
segment:
  _target_: physiosynth.stages.segmenters.cohort.cohort
  epsilon: null
  split:
  - 5
  - 1
  - 2
  windows_per_record: 8
  max_windows: 40000
  seed: 0
experiment: extra/cohort
name: simulator
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.cohort.CohortSynthesiser
  components: 64
  hidden_size: 128
  dropout: 0.2
  batch_size: 256
  batches_per_epoch: 50
  learning_rate: 0.002
  start: ecg12
trainer:
  max_epochs: 400
  keep: best
  monitor: val_loss
  patience: 15
  snapshot_epochs:
  - 0
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.simulator.evaluate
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
    channel: MLII
    annotator: atr
  ludb_training:
  - 1
  - 100
  ludb_test:
  - 101
  - 150
  people: 150
  updates: 600
  seed: 0
