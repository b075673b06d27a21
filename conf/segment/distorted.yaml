# Chen 2018: R-to-R segments from 0 to 1, each distorted into a class, with segment/noise added.
defaults:
  - _self_
  - noise: none

_target_: physiosynth.stages.segmenters.distorted.segments
classes: zeroed  # or abnormal
several: false  # whether an abnormal beat may have two or three abnormalities at once
detector: template  # or sleepecg
length: 400
count: {demo: 2000, default: 10000}
# The paper shows neither the width of the zeroed stretch, in samples, nor all its places.
width: 30
places: 8
# Where zero lies: at the beat's minimum, at its baseline, or far below it as in a converter's counts.
zero: {paper: counts, tuned: minimum}
emphasis: {waves: false, knee: 0, fine: 0, coarse: 0, centre: false}  # see dsp/emphasis.py
split: {paper: random, tuned: record}  # record is by person; random puts everyone on both sides
# Tested. If the data has none or only these, every third person is.
unseen: [100, 103, 105, 111, 113, 117, 121, 123, 200, 210, 212,  # MIT-BIH's DS2
         213, 214, 219, 221, 222, 228, 231, 232, 233, 234]
exclude: [102, 104, 107, 217, 202]  # paced; and DS2's 202, which is the person of DS1's 201
seed: 0  # of the classes, the noise and a random split
