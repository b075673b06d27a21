signal: emg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: emgdb
  version: 1.0.0
  records:
  - emg_healthy
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel: EMG
  annotator: null
  origin: stand-in
  seconds: null
denoise:
  _target_: physiosynth.dsp.wavelets.denoise
  rate: null
  levels: 2
  mode: soft
  scale: 1.0
segment:
  _target_: physiosynth.stages.segmenters.by_class.states
  by: subject
  length: 78
  shifts: 1
  most_per_class: 2000
  fewest: 10
  lengths: []
experiment: hazra2020/emg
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
  discriminator_learning_rate: 1.0e-05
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
  spectral_weight: 0.0
trainer:
  max_epochs: 30
  keep: best
  monitor: val_concordance_distance
  patience: null
  snapshot_epochs: []
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.validation.evaluate
