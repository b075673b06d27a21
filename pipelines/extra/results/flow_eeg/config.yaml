signal: eeg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: eegmmidb
  version: 1.0.0
  records:
  - S001R01
  - S001R02
  files:
  - '{record:.4}/{record}.edf'
  channel: Oz
  marks: eyes
  origin: real
  seconds: null
  person: '{record:.4}'
denoise:
  _target_: physiosynth.dsp.wavelets.denoise
  rate: null
  levels: 0
  mode: soft
  scale: 1.0
segment:
  _target_: physiosynth.stages.segmenters.by_class.states
  by: annotation
  length: 128
  shifts: 4
  most_per_class: 2000
  fewest: 10
  lengths: []
experiment: extra/flow_eeg
name: Flow EEG
profile: cpu
recipe: tuned
seed: 0
model:
  _target_: physiosynth.models.flow.Flow
  component_size: 100
  components: 384
  dimensions: 128
  width: 256
  depth: 3
  steps: 16
  batch_size: 512
  batches_per_epoch: 1000
  passes_per_epoch: 15
  learning_rate: 0.003
trainer:
  max_epochs: 10
  keep: last
  monitor: val_loss
  patience: null
  snapshot_epochs:
  - 0
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.by_class.evaluate
  most_per_class: null
  controls: true
  seed: 0
