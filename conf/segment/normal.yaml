# As per_subject, but each model learns only from stretches of normal beats.
defaults:
  - per_subject

_target_: physiosynth.stages.segmenters.normal.windows
# Which records take part. In MIT-BIH these leave eight.
least_normal_seconds: {demo: 10, default: 180}  # in the training part
least_ventricular_beats: 50  # in the test part
