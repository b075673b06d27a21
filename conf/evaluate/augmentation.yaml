# The scorecard, and whether generated segments help a classifier with the rare classes.
_target_: physiosynth.stages.evaluators.augmentation.evaluate
most: 50000  # as many segments are generated as were trained on, up to this
controls: true
share: 0.25  # each class is topped up to this share of the largest
timed: {demo: 100, default: 10000}  # segments in timing.csv
seed: ${seed}
