# Chen 2018: classes read from an autoencoder's codes, and from the raw samples.
_target_: physiosynth.stages.evaluators.recognition.evaluate
neighbours: 15
figures: true
seed: ${seed}
