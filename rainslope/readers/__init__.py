"""Users' files in; checked, typed values in SI units out."""
