"""The first release's way to read a config. `rainslope.load_study` is the same function."""

from rainslope.config.study import Study, load_study

__all__ = ["Study", "load_study"]
