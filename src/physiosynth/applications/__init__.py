"""fit, identify, scan and repair: they work on a user's files, with no project or tracking."""
