# Whole recordings, of which every fourth block is held out.
_target_: physiosynth.stages.segmenters.blocks.blocks
seconds: 20  # of a block; less if there would be under 24 blocks
min_seconds: {ecg: 4, ppg: 4, resp: 20, default: 0}  # so that a block holds a few beats or breaths
max_samples: 4000000  # over all channels; bounds the memory and time that a day's recording takes
join: true  # one model for all recordings
