# Gaps in the test parts, filled by the model, a repeated mean beat and a straight line.
_target_: physiosynth.stages.evaluators.repair.evaluate
data: ${data}  # downloaded with the data, as `repair` must do its own denoising
seconds: 1  # of a gap
gaps: {demo: 3, cpu: 50, full: 300}  # a subject, evenly spread
seed: ${seed}
