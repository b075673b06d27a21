# What `physiosynth fit` does to a recording: reject artefacts, resample, and smooth lightly.
_target_: physiosynth.dsp.filters.smooth
# As slow as the signal allows: a rhythm is learnt sooner when a cycle is few steps.
rate: {ecg: 250, resp: 12.5, ppg: 62.5, eeg: 256, emg: 1000}
upsample: false  # if a recording is slower than `rate`, all are brought to its rate
baseline_seconds: {resp: 30.0, emg: 0.25, default: 4.0}
hanning_seconds: {ecg: 0.016, default: 0.0}  # more would lower and widen the QRS complex
artefacts:  # blocks that are flat or too large count as missing; null keeps them
  block_seconds: {resp: 10, default: 2}
  # A block may span this many times the median block. A burst of EMG is far above its rest.
  artefact_limit: {emg: 30, eeg: 5, default: 3}
  least_seconds: {resp: 30, default: 5}  # that must be left
# Generated signal gets back the recording's rate, and the mean level of this first share of it.
offset_share: ${oc.select:segment.train_share,0.8}
