"""The choices for `segment._target_`: subjects in, tasks out."""
