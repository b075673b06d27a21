# ruff: noqa
# fmt: off
from physiosynth.metrics.cohort_summaries import MAX_WINDOWS as MAX_WINDOWS  # noqa: F401  TEMPORARY
from physiosynth.metrics.cohort_summaries import summarised as summarised  # noqa: F401  TEMPORARY
from physiosynth.metrics.scorers.cohorts import compare_cohorts as compare_cohorts  # noqa: F401  TEMPORARY
