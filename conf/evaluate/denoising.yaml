# Hazra 2020: SNR, RMSE and PRD of each denoiser.
_target_: physiosynth.stages.evaluators.denoising.evaluate
