# Windows with white and recorded noise, for comparing denoisers.
_target_: physiosynth.stages.segmenters.noisy.windows
length: 3600  # samples
tuning_windows: {demo: 3, cpu: 13, full: 260}
test_windows: {demo: 8, cpu: 220, full: 3960}
levels: [0, 10]  # dB; the paper states none
noise:  # a data group, or null for white noise alone
  demo: null
  default:
    _target_: physiosynth.datasets.physionet.records
    slug: nstdb
    version: 1.0.0
    records: [em]  # electrode motion; there are also bw and ma
    files: ["{record}.hea", "{record}.dat"]
    channel: noise1
    annotator: null
    origin: real
unseen: [100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210,  # MIT-BIH's DS2; 202 brings 201
         212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234]
seed: 0
