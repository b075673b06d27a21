# Plain windows from every subject, for one model.
_target_: physiosynth.stages.segmenters.pooled.windows
length: {full: 3120, default: 400}  # samples; the paper trains on 3120 and generates 400
most_per_subject: {full: null, default: 200}  # evenly spread; null is all
unseen: []
exclude: []
