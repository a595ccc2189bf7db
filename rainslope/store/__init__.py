"""The files that stages write, and how to read them back."""
