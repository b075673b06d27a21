# ruff: noqa
# fmt: off
from physiosynth.metrics.fidelity import precision_and_coverage as precision_and_coverage  # noqa: F401  TEMPORARY
from physiosynth.metrics.vectors import nearest as nearest  # noqa: F401  TEMPORARY
from physiosynth.metrics.vectors import subsample as subsample  # noqa: F401  TEMPORARY
