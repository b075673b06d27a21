# Belo 2017: the error matrices, and generated beside real signal.
_target_: physiosynth.stages.evaluators.prediction.evaluate
windows: {demo: 64, cpu: 512, full: null}  # test windows a subject, evenly spread; null is all
seconds: 60  # of generated signal, for its figure and its rhythm; 0 skips them
scorecard_seconds: {demo: 120, default: 600}  # of generated signal for the scorecard; 0 skips it
seed: ${seed}
