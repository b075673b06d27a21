# Whose is it? Queries from the test parts, as they were recorded.
_target_: physiosynth.stages.evaluators.identify.evaluate
data: ${data}  # downloaded with the data, as `identify` must do its own denoising
seconds: {resp: 60, default: 10}  # of a query
queries: {demo: 6, cpu: 40, full: 120}  # a subject, evenly spread
