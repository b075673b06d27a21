# Any generator of segments: the scorecard, its controls, and generated beside real segments.
_target_: physiosynth.stages.evaluators.segments.evaluate
# As many segments are generated as were trained on, up to this.
most: {paper: {demo: 100, default: 2000}, tuned: 50000}
controls: true
lengths: []  # take the distances again on segments of that many samples
seed: ${seed}
