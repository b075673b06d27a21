"""The parts of `models.whole`. Times are in samples here, and amplitudes in converter steps."""
