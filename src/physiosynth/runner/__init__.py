"""Runs the stages: configuration checks, the stage cache, sweeps and publishing."""
