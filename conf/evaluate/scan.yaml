# Does surprise find ventricular beats, and added noise?
_target_: physiosynth.stages.evaluators.scan.evaluate
data: ${data}  # downloaded with the data, as `scan` must do its own denoising
noise:  # a data group, or null for white noise
  demo: null
  default:
    _target_: physiosynth.datasets.physionet.records
    slug: nstdb
    version: 1.0.0
    records: [em]  # electrode motion
    files: ["{record}.hea", "{record}.dat"]
    channel: noise1
snr: 6  # dB: the ratio of the variances in each 10 s window
seed: ${seed}
