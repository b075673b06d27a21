# ruff: noqa
# fmt: off
from physiosynth.metrics.utility import augmentation as augmentation  # noqa: F401  TEMPORARY
