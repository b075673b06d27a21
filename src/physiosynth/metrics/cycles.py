# ruff: noqa
# fmt: off
from physiosynth.metrics.cycle_rate import compare_rates as compare_pace  # noqa: F401  TEMPORARY
from physiosynth.metrics.cycle_rate import cycles_per_minute as cycles_per_minute  # noqa: F401  TEMPORARY
