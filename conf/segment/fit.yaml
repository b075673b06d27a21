# How `physiosynth fit` splits: one model for all recordings, each of which is split in time.
_target_: physiosynth.stages.segmenters.per_subject.windows
join: true
window: {resp: 512, ppg: 1024, default: 2048}  # samples
train_windows: 2000  # bounds the memory that a day's recording takes
test_window: {resp: 256, default: 512}
overlap: 0.6667
train_share: 0.8
validation_share: 0.1  # of the training part
validation_windows: 32
segment_seconds: {resp: 10, default: 2}  # for a generator of segments; null for continuous signal
seed: 0
