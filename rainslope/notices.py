"""Warnings from many runs, which often differ only in their numbers."""

import re
from collections.abc import Iterable


def kind_of(warning: str) -> str:
    return re.sub(r"\(.*?\)|[-\d.,]+", "", warning)


def one_of_each_kind(warnings: Iterable[str]) -> list[str]:
    """The first of each kind."""
    first: dict[str, str] = {}
    for warning in warnings:
        first.setdefault(kind_of(warning), warning)
    return list(first.values())
