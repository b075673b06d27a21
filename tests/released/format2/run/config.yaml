signal: ecg
data:
  _target_: physiosynth.datasets.files.records
  paths:
  - lead.npz
  channel: null
  channels: null
  rate: null
  origin: real
  seconds: null
  same_person: []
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
profile: demo
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.whole.RecordingSynthesiser
  components: 8
  hidden_size: 16
  num_layers: 2
  batch_size: 1024
  batches_per_epoch: 50
  learning_rate: 0.006
trainer:
  max_epochs: 1
  keep: best
  monitor: val_loss
  patience: 40
  snapshot_epochs: []
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: 1.0
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.whole.evaluate
  seconds: 120
  gru_updates: 0
  seed: 0
