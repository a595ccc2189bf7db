"""A design's overrides, laid over the study's own values."""

import copy
from dataclasses import dataclass, field
from typing import Any

from rainslope.config.messages import nearest
from rainslope.config.source import Key, Source
from rainslope.errors import InputError

BASE = "base"  # the study without any design
MOST_DESIGNS = 50
CHANGEABLE = ("works", "soils", "lenses", "zones", "seepage", "stability", "mesh", "sections")
_MORE_WORKS = "add_works"


@dataclass
class DesignSource(Source):
    """The study as one design has it. Its errors point to the design's own lines."""

    name: str = ""
    study: Source = field(kw_only=True)

    @classmethod
    def within(cls, study: Source, name: str) -> "DesignSource":
        values = {key: value for key, value in study.values.items() if key != "designs"}
        source = cls(study.path, copy.deepcopy(values), name=name, study=study)
        changes = copy.deepcopy(source.changes)
        more = changes.pop(_MORE_WORKS, [])
        for key, value in changes.items():
            if key.partition(".")[0] not in CHANGEABLE:
                problem = "a design cannot change this key"
                cure = nearest(key, [*CHANGEABLE, _MORE_WORKS])
                raise study.error(("designs", name, key), problem, cure)
            try:
                source.override(key.split("."), value)
            except KeyError as error:
                raise study.error(("designs", name, key), *error.args) from None
        if not isinstance(more, list):
            raise study.error(("designs", name, _MORE_WORKS), "this is no list", "Give [{...}].")
        if more:
            source.values["works"] = [*(source.values.get("works") or ()), *more]
        return source

    @property
    def changes(self) -> dict[str, Any]:
        return dict(self.study.values["designs"][self.name] or {})

    def error(self, key: Key, problem: str, cure: str) -> InputError:
        if key[:1] == ("works",) and isinstance(position := (*key, None)[1], int):
            own = len(self.values["works"]) - len(self.changes.get(_MORE_WORKS, ()))
            key = (_MORE_WORKS, position - own, *key[2:]) if position >= own else key
        if key[:1] and key[0] in self.changes:
            return self.study.error(("designs", self.name, *key), problem, cure)
        return self.study.error(key, f"in design '{self.name}', {problem}", cure)
