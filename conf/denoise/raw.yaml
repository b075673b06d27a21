# No filter, for a model that learns drift and noise too.
_target_: physiosynth.dsp.filters.unchanged
rate: null
upsample: false  # recordings of several rates are all brought to the slowest
