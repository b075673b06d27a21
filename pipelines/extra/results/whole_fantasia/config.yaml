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
  channels: null
denoise:
  _target_: physiosynth.dsp.filters.unchanged
  rate: null
  upsample: false
segment:
  _target_: physiosynth.stages.segmenters.blocks.blocks
  seconds: 20
  min_seconds: 4
  max_samples: 4000000
  join: false
experiment: extra/whole
name: null
profile: cpu
recipe: paper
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
  max_epochs: 160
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
  _target_: physiosynth.stages.evaluators.whole.evaluate
  seconds: 1800
  gru_updates: 0
  seed: 0
