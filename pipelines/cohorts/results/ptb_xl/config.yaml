signal: ecg
data:
  _target_: physiosynth.datasets.cohorts.ptb_xl
  version: 1.0.1
  rate: 100
  max_records: 500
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
name: PTB-XL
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
  _target_: physiosynth.stages.evaluators.cohort.evaluate
  count: 2000
  seed: 0
