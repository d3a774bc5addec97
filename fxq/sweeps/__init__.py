"""Running scenarios: drops in batches, on workers, into results."""
