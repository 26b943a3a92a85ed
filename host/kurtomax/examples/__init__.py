"""Example files, and the demo's simulated vehicle."""
