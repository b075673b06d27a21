"""Every figure of the runs and applications, as a function that returns it."""
