# No filter.
_target_: physiosynth.dsp.filters.unchanged
rate: null  # Hz to resample to first; null keeps each recording's own
