# The first 4,000 s of six Fantasia subjects, on which the published results were measured
defaults:
  - fantasia

records: [f1o01, f1o02, f1o03, f1o04, f1o05, f1y10]
seconds: 4000
annotator: null
