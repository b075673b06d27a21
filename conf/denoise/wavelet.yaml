# Hazra 2020: four-tap Daubechies wavelets with the adaptive threshold of equations 2 and 3.
_target_: physiosynth.dsp.wavelets.denoise
rate: null  # Hz to resample to first; null keeps each recording's own
# The paper states neither of these. They are what hazra2020/denoising picks for white noise at 10 dB.
levels: 2  # 0 leaves the signal as it is
mode: soft  # or hard
scale: 1.0  # ours: multiplies the thresholds
