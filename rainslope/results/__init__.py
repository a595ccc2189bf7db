"""A run's results: gathered from its jobs into tables, and read back from its folder."""
