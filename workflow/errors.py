"""Where programs for the first release find the error that `load_study` raises."""

from rainslope.errors import InputError

__all__ = ["InputError"]
