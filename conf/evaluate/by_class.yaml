# Hazra 2020: the scorecard, with counts and a classifier's verdict for each class.
_target_: physiosynth.stages.evaluators.by_class.evaluate
most_per_class: null  # generated segments; null is as many as were trained on
controls: true
seed: ${seed}
