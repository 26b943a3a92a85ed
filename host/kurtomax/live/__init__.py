"""A live test: its steps, its state and its place in the log. No terminal."""
