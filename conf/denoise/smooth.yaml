# Belo 2017: subtract a moving average, then smooth with a Hanning window.
_target_: physiosynth.dsp.filters.smooth
rate: 250  # the paper brings every signal to 250 Hz
# ECG and respiration are from the authors' code: 1000 and 10 samples, 3000 and 100.
# The others are ours. Smoothing would remove EMG and EEG themselves.
baseline_seconds: {resp: 12.0, emg: 0.25, default: 4.0}
hanning_seconds: {resp: 0.4, emg: 0.0, eeg: 0.0, default: 0.04}
