# Whether generated segments tell the training patients from those in segment.unseen.
_target_: physiosynth.stages.evaluators.privacy.evaluate
count: {demo: 500, default: 10000}  # generated segments
seed: ${seed}
