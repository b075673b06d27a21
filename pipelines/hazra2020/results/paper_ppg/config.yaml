signal: ppg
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
  channel: PLETH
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
denoise:
  _target_: physiosynth.dsp.wavelets.denoise
  rate: null
  levels: 2
  mode: soft
  scale: 1.0
segment:
  _target_: physiosynth.stages.segmenters.by_class.beats
  by: subject
  types: N+RLEAVjaFf!"/x~Q
  span: 1.2
  before: 0.0
  length: null
  most_per_class: null
  fewest: 10
  unseen: []
  separate: false
experiment: hazra2020/ppg
name: null
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.gan.GAN
  generator:
    kind: bigridlstm
    hidden_size: 64
    num_layers: 2
    dropout: 0.0
    noise_size: 5
    patch: 1
  batch_size: 16
  batches_per_epoch: 100
  learning_rate: 0.0003
  discriminator_learning_rate: 0.001
  betas:
  - 0.5
  - 0.99
  saturating: true
  per_class: false
  averaging: 0.0
  latent_size: 0
  prior_components: 0
  pretrain_epochs: 0
  pretrain_learning_rate: 0.004
  kl_weight: 0.005
  reconstruction_weight: 0.0
  discriminator:
    kind: hazra_cnn
    width: 128
trainer:
  max_epochs: 100
  keep: best
  monitor: val_concordance_distance
  patience: null
  snapshot_epochs:
  - 0
  - 1
  - 4
  - 8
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
