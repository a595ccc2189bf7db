"""How a YAML file becomes a study, and a study its designs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rainslope.config.conflicts import conflicts, design_conflicts
from rainslope.config.designs import BASE, CHANGEABLE, DesignSource
from rainslope.config.drawings import fill_in_drawings
from rainslope.config.messages import explain
from rainslope.config.model import MOST_SCENARIOS, Study
from rainslope.config.source import Source
from rainslope.errors import InputErrors

__all__ = ["Study", "designs_of", "load_study", "validate"]


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a config file. The files that it names are not opened.

    Parameters
    ----------
    path
        A YAML file with the keys of docs/config.md. Its own paths start at its folder.
    overrides
        Assignments `a.b=value`, as `--set` takes them.

    Returns
    -------
    Study
        The config with every default filled in, full paths, and values in m, s and kPa.

    Raises
    ------
    InputError
        With the file, line, key and cure of each fault.
    """
    return validate(Source.read(Path(path)).with_overrides(overrides))


def validate(source: Source, written: dict[Path, Path] | None = None) -> Study:
    """`written` is filled with each resolved path's form before it was resolved.

    Each of the study's `designs` then holds, in full, the top-level keys that it changes.
    """
    fill_in_drawings(source)
    study = _validated(source, written)
    if not study.designs:
        return study
    own, designs = study.as_given(), {}
    for name, design in _designs(source, study, written):
        values = design.as_given()
        designs[name] = {key: values[key] for key in CHANGEABLE if values.get(key) != own.get(key)}
    return study.model_copy(update={"designs": designs})


def designs_of(study: Study) -> dict[str, Study]:
    """The study as each design has it, after itself under the name BASE."""
    own = {key: value for key, value in study.as_given().items() if key != "designs"}
    designs = {name: Study.model_validate(own | keys) for name, keys in study.designs.items()}
    return {BASE: study} | designs


def _designs(source: Source, study: Study, written: Any) -> Iterator[tuple[str, Study]]:
    for name in study.designs:
        own = DesignSource.within(source, name)
        design = _validated(own, written)
        if found := [own.error(*conflict) for conflict in design_conflicts(study, design)]:
            raise InputErrors(found)
        yield name, design


def _validated(source: Source, written: dict[Path, Path] | None) -> Study:
    context = {"folder": source.path.parent, "written": {} if written is None else written}
    try:
        study = Study.model_validate(source.values, context=context)
    except ValidationError as error:
        raise InputErrors(explain(error, Study, source)) from None
    if found := [source.error(*conflict) for conflict in conflicts(study)]:
        raise InputErrors(found)
    return _with_each_duration(study, source)


def _with_each_duration(study: Study, source: Source) -> Study:
    series = {name: given.each_duration(name) for name, given in study.scenarios.items()}
    scenarios = {name: one for storms in series.values() for name, one in storms.items()}
    if list(scenarios) == list(study.scenarios):
        return study
    if len(scenarios) < sum(map(len, series.values())) or len(scenarios) > MOST_SCENARIOS:
        problem = (
            f"with a scenario for each duration, two have one name or over {MOST_SCENARIOS} run"
        )
        raise source.error(("scenarios",), problem, "Rename some, or give fewer.")
    changes: dict[str, Any] = {"scenarios": scenarios}
    if study.probability and study.probability.scenarios:
        chosen = [name for given in study.probability.scenarios for name in series[given]]
        changes["probability"] = study.probability.model_copy(update={"scenarios": chosen})
    return study.model_copy(update=changes)
