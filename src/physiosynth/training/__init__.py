"""The glue around Lightning: the trainer, callbacks, checkpoints and the time budget."""
