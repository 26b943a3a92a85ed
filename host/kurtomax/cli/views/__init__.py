"""What only the terminal shows, and the files that only a command writes."""
