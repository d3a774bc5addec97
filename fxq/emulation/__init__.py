"""The emulator: one drop, from its channels through every AP to its figures."""
