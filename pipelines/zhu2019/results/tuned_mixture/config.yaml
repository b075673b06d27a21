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
  rate: 128
segment:
  _target_: physiosynth.stages.segmenters.pooled.beats
  length: 128
  peak: 45
  classes:
    N: NLRej
    S: AaJS
    V: VE
    F: F
  most_per_subject: null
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
experiment: extra/mixture
name: Mixture
profile: cpu
recipe: tuned
seed: 0
model:
  _target_: physiosynth.models.mixture.MixtureModel
  components: 32
  dimensions: 32
trainer:
  max_epochs: 1
  keep: last
  monitor: val_concordance_distance
  patience: null
  snapshot_epochs: []
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.segments.evaluate
  most: 50000
  controls: false
  lengths:
  - 50
  - 100
  - 150
  - 200
  - 250
  - 300
  - 350
  - 400
  seed: 0
