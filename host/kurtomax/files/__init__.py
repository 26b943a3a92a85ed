"""Files as people save them: the table reader and the readers on top of it, and plans, jobs and limits in TOML."""
