# ruff: noqa
# fmt: off
from physiosynth.metrics.hrv import compare_rhythm as compare_rhythm  # noqa: F401  TEMPORARY
from physiosynth.metrics.hrv import measure_rhythm as rhythm  # noqa: F401  TEMPORARY
from physiosynth.metrics.hrv import pulse_arrival_time as pulse_arrival_time  # noqa: F401  TEMPORARY
from physiosynth.metrics.hrv import variability as variability  # noqa: F401  TEMPORARY
