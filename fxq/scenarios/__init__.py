"""What to emulate: the settings, their files, and the checks on a scenario as a whole."""
