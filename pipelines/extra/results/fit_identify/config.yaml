signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: fantasia
  version: 1.0.0
  records:
  - f1o01
  - f1o02
  - f1o03
  - f1o04
  - f1o05
  - f1y10
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel: ECG
  annotator: null
  origin: real
  seconds: 4000
denoise:
  _target_: physiosynth.dsp.filters.unchanged
  rate: null
  upsample: false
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
experiment: extra/fit
name: null
profile: cpu
recipe: tuned
seed: 0
model:
  _target_: physiosynth.models.whole.RecordingSynthesiser
  components: 8
  hidden_size: 64
  num_layers: 2
  batch_size: 1024
  batches_per_epoch: 50
  learning_rate: 0.006
trainer:
  max_epochs: 40
  keep: best
  monitor: val_loss
  patience: 40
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
    slug: fantasia
    version: 1.0.0
    records:
    - f1o01
    - f1o02
    - f1o03
    - f1o04
    - f1o05
    - f1y10
    files:
    - '{record}.hea'
    - '{record}.dat'
    channel: ECG
    annotator: null
    origin: real
    seconds: 4000
  seconds: 10
  queries: 40
