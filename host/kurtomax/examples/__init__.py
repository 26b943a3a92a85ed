"""The example plan, and the files that it names."""
