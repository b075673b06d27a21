"""The parts of `models.cohort`. Times are in samples here, and amplitudes in converter steps."""
