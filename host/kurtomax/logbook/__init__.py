"""The SQLite log: storing records, following an instrument, and checking a log again."""
