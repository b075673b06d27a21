# Hazra 2020: z-scored windows, by annotated state (eyes, sleep stage, seizure) or by patient.
_target_: physiosynth.stages.segmenters.by_class.states
by: {eeg: annotation, default: subject}  # what a segment's class is
# Samples. The paper's are Table 6's for open eyes and the first of Table 7.
length: {paper: {eeg: 19, default: 78}, tuned: 128}
shifts: {paper: 1, tuned: 4}  # ours: overlapping training windows, for short recordings
most_per_class: {full: null, default: 2000}  # from each subject; null is all
fewest: 10  # training segments; a smaller class is reported and left out
lengths: []  # one for each person, who then gets a model of their own (Table 7)
