"""Reads every input of a study before anything is computed, and says what it understood."""
