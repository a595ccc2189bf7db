"""A study's settings turned into the problems that the two libraries solve."""
