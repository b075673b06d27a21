signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: bidmc
  version: 1.0.0
  records:
  - bidmc_01
  - bidmc_02
  - bidmc_03
  - bidmc_04
  - bidmc_05
  - bidmc_06
  - bidmc_07
  - bidmc_08
  - bidmc_09
  - bidmc_10
  - bidmc_11
  - bidmc_12
  - bidmc_13
  - bidmc_14
  - bidmc_15
  - bidmc_16
  - bidmc_17
  - bidmc_18
  - bidmc_19
  - bidmc_20
  - bidmc_21
  - bidmc_22
  - bidmc_23
  - bidmc_24
  - bidmc_25
  - bidmc_26
  - bidmc_27
  - bidmc_28
  - bidmc_29
  - bidmc_30
  - bidmc_31
  - bidmc_32
  - bidmc_33
  - bidmc_34
  - bidmc_35
  - bidmc_36
  - bidmc_37
  - bidmc_38
  - bidmc_39
  - bidmc_40
  - bidmc_41
  - bidmc_42
  - bidmc_43
  - bidmc_44
  - bidmc_45
  - bidmc_46
  - bidmc_47
  - bidmc_48
  - bidmc_49
  - bidmc_50
  - bidmc_51
  - bidmc_52
  - bidmc_53
  files:
  - bidmc_csv/{record}_Signals.csv
  - bidmc_csv/{record}_Breaths.csv
  channel: II
  marks: breaths
  origin: real
  seconds: null
  same_person:
  - - bidmc_06
    - bidmc_07
    - bidmc_08
    - bidmc_09
  - - bidmc_20
    - bidmc_21
    - bidmc_22
    - bidmc_23
  - - bidmc_38
    - bidmc_39
  channels:
  - II
  - PLETH
  - RESP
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
name: monitor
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
