# Any value may be a table keyed by profile, recipe or signal, such as {demo: 64, full: 256}.
# The entry for the run, or else `default`, replaces it. An override replaces the whole table.
defaults:
  - _self_
  - data: demo
  - denoise: none
  - segment: per_subject
  - model: gru
  - trainer/default
  - trainer: default
  # trainer=gpu or ddp takes the place of trainer=belo2017, and this brings its settings back.
  - optional trainer/method@_global_: ${trainer}_${model}
  - evaluate: prediction
  - experiment: belo2017/ecg
  - recipe: paper
  - profile: demo
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

signal: ecg  # ecg, resp, emg, eeg or ppg; or a list of them
name: null  # starts the MLflow run's name; null takes the experiment's
seed: 0  # of the weights, the batches and the samples; the split has its own
objective: null  # the metric that a sweeper such as Optuna's optimises
out: outputs/${experiment}/${now:%Y%m%d-%H%M%S}

hydra:
  output_subdir: null
  run:
    dir: ${out}
  sweep:
    dir: ${out}
    subdir: ${hydra.job.num}
  job:
    name: physiosynth
    chdir: false
