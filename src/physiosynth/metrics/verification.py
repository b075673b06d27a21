# ruff: noqa
# fmt: off
from physiosynth.metrics.biometrics import equal_error_rate as equal_error_rate  # noqa: F401  TEMPORARY
from physiosynth.metrics.biometrics import identification as identification  # noqa: F401  TEMPORARY
from physiosynth.metrics.biometrics import margins as leads  # noqa: F401  TEMPORARY
