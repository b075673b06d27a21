"""Where recordings come from: PhysioNet, the user's files, or the bundled demo."""
