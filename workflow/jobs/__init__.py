"""Planning, running and tracking the jobs of a study."""
