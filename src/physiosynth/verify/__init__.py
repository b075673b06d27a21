"""Whether today's code still gives the published figures: `physiosynth verify`."""
