# ruff: noqa
# fmt: off
from physiosynth.metrics.privacy import patient_membership_auc as patient_membership_auc  # noqa: F401  TEMPORARY
