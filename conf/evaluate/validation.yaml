# Only the best value of each validation curve, for a sweep that chooses settings.
_target_: physiosynth.stages.evaluators.validation.evaluate
