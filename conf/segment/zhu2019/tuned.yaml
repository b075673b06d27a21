# Labelled beats for one model, with some patients kept unseen to test a classifier on.
_target_: physiosynth.stages.segmenters.pooled.beats
length: 128  # samples
peak: 45  # the sample that holds the R peak
classes: {N: NLRej, S: AaJS, V: VE, F: F}  # AAMI's, as MIT-BIH symbols, after de Chazal
most_per_subject: null  # evenly spread; null is all
unseen: [100, 103, 105, 111, 113, 117, 121, 123, 200, 210,  # MIT-BIH's DS2
         212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234]
exclude: [102, 104, 107, 217, 202]  # paced; and DS2's 202, which is the person of DS1's 201
