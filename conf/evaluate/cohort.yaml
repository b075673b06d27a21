# New people against those who were held out.
_target_: physiosynth.stages.evaluators.cohort.evaluate
count: {demo: 100, default: 2000}  # people to generate; the judge takes 2,000 windows at most
seed: ${seed}
