"""A simulated vehicle, site and receiver: a test whose true answer is known."""
