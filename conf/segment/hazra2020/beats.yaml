# Hazra 2020: z-scored heartbeats or pulses, cut by the median beat interval T.
_target_: physiosynth.stages.segmenters.by_class.beats
by: {ecg: annotation, default: subject}  # what a segment's class is
types: 'N+RLEAVjaFf!"/x~Q'  # the paper's 17, in its order, as MIT-BIH symbols
span: 1.2  # × T, after Kachuee 2018
before: {paper: 0.0, tuned: 0.4}  # × T. Starting on the peak cuts the beat's own QRS in two.
length: {paper: null, tuned: 128}  # samples; null is the shortest segment's (Algorithm 1)
most_per_class: {paper: {cpu: {ecg: 100}}, tuned: null}  # from each subject; null is all
fewest: 10  # training segments; a smaller class is reported and left out
unseen: []  # people to keep out of training, for evaluate=privacy
separate: false  # true gives each person a model and a length of their own (Table 5)
