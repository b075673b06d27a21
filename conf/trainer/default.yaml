max_epochs: 100
keep: last  # or best: the epoch with the lowest `monitor`
monitor: val_loss  # generators of segments have val_concordance_distance in its place
patience: null  # stop after this many epochs without a new best
snapshot_epochs: [0]  # after which to save the model and a generated trace; the last always is
workers: null  # models trained at once; null is one a core
checkpoint_seconds: 10  # between checkpoints, which are taken between epochs and after snapshots
accelerator: cpu
gradient_clip_val: null
lightning: {}  # any other argument of Lightning's Trainer: +trainer.lightning.max_steps=3
