"""A live test: what is due, taking it, and fetching a test from the instrument. No terminal and no page."""
