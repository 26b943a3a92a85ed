"""Files as people save them: one tolerant table reader, and the readers on top of it."""
