# Hazra 2020's seven denoisers. Every combination of a method's values is tried, for each noise.
_target_: physiosynth.models.denoiser_search.DenoiserSearch
grids:
  low_pass:
    cutoff: [15, 20, 25, 30, 35, 40, 50, 70, 100, 170]  # Hz
    order: [1, 2, 4]
  stft:
    seconds: [0.05, 0.1, 0.2, 0.4]
    strength: [0.1, 0.3, 1, 2, 4, 8]
    coloured: [false, true]
  fft:  # the band, in Hz
    low: [0, 0.5, 1, 2, 3, 5]
    high: [20, 25, 30, 40, 60, 180]
  wigner_ville:
    seconds: [0.1, 0.2, 0.4]
    strength: [0.1, 0.3, 2, 4]
    coloured: [false, true]
  lms: &adaptive
    taps: [4, 12]
    gap: [1, 12]
    step: [0.01, 0.05, 0.2, 1.0]
    share: [-0.5, -0.2, 0.7, 0.9]
  frequency_adaptive: *adaptive
  wavelet:  # the paper's thresholds
    levels: [1, 2, 3, 4, 5]
    mode: [soft, hard]
  scaled_wavelet:  # ours
    levels: [2, 3, 4, 5]
    mode: [soft, hard]
    scale: [0.05, 0.15, 0.3, 0.5, 1.5]
