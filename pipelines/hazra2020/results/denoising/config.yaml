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
  _target_: physiosynth.stages.segmenters.noisy.windows
  length: 3600
  tuning_windows: 13
  test_windows: 220
  levels:
  - 0
  - 10
  - 20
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
    annotator: null
    origin: real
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
  - 202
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
  seed: 0
experiment: hazra2020/denoising
name: null
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.denoiser_search.DenoiserSearch
  grids:
    low_pass:
      cutoff:
      - 15
      - 20
      - 25
      - 30
      - 35
      - 40
      - 50
      - 70
      - 100
      - 170
      order:
      - 1
      - 2
      - 4
    stft:
      seconds:
      - 0.05
      - 0.1
      - 0.2
      - 0.4
      strength:
      - 0.1
      - 0.3
      - 1
      - 2
      - 4
      - 8
      coloured:
      - false
      - true
    fft:
      low:
      - 0
      - 0.5
      - 1
      - 2
      - 3
      - 5
      high:
      - 20
      - 25
      - 30
      - 40
      - 60
      - 180
    wigner_ville:
      seconds:
      - 0.1
      - 0.2
      - 0.4
      strength:
      - 0.1
      - 0.3
      - 2
      - 4
      coloured:
      - false
      - true
    lms:
      taps:
      - 4
      - 12
      gap:
      - 1
      - 12
      step:
      - 0.01
      - 0.05
      - 0.2
      - 1.0
      share:
      - -0.5
      - -0.2
      - 0.7
      - 0.9
    frequency_adaptive:
      taps:
      - 4
      - 12
      gap:
      - 1
      - 12
      step:
      - 0.01
      - 0.05
      - 0.2
      - 1.0
      share:
      - -0.5
      - -0.2
      - 0.7
      - 0.9
    wavelet:
      levels:
      - 1
      - 2
      - 3
      - 4
      - 5
      mode:
      - soft
      - hard
    scaled_wavelet:
      levels:
      - 2
      - 3
      - 4
      - 5
      mode:
      - soft
      - hard
      scale:
      - 0.05
      - 0.15
      - 0.3
      - 0.5
      - 1.5
trainer:
  max_epochs: 1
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
  _target_: physiosynth.stages.evaluators.denoising.evaluate
