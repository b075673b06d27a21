# Belo 2017: one model a subject, trained on the first third and tested on the rest.
_target_: physiosynth.stages.segmenters.per_subject.windows
# Samples. The tuned recipe keeps longer windows, and every one, for the model to crop afresh.
window:
  paper: {resp: 1024, default: 512}
  tuned: {resp: 512, default: 2048}
train_windows: {paper: 128, tuned: null}
test_window: 512
overlap: 0.6667
train_share: 0.3333
validation_share: 0.1  # ours: the end of the first third, never trained on
validation_windows: 32
seed: 0
