# Generated recordings against the raw blocks that were held out.
_target_: physiosynth.stages.evaluators.whole.evaluate
seconds: {demo: 120, default: 1800}  # generated, to compare the rhythm with the subject's
gru_updates: 0  # of the baseline, `fit --model gru` on the first channel; 0 trains none
seed: ${seed}
