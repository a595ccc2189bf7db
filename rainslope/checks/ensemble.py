"""Reads the ensemble of a calibration, for the probability to draw from."""

from pathlib import Path

import numpy as np

from rainslope.arrays import Array
from rainslope.checks.findings import Findings
from rainslope.config.inputs import TableFile
from rainslope.config.parameters import (
    NoSuchNumber,
    Parameter,
    from_column,
    number_at,
    with_values,
)
from rainslope.config.study import Study
from rainslope.errors import InputError

_MOST_MEMBERS = 100_000
_KEY = ("probability", "ensemble")
# A realization keeps the cells and the routes of the study's own screening.
_OF_THE_MAP = ("terrain", "screening")


def read_ensemble(study: Study, findings: Findings) -> tuple[list[Parameter], Array]:
    """The parameters, and their values as (member, parameter). Both are empty without one."""
    if not (study.probability and (file := study.probability.ensemble)):
        return [], np.empty((0, 0))
    from rainslope.readers.table_layout import read_table

    table = read_table(TableFile(file=file), [lambda header: "." in header])
    parameters = [_parameter(study, file, header) for header in table.header]
    values = np.column_stack([table.numbers(column) for column in range(len(parameters))])
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise table.error(row, column, "this value is missing", "Fill it in, or remove the row.")
    if not 2 <= len(values) <= _MOST_MEMBERS:
        raise InputError(file, "", f"it has {len(values)} rows", f"Give 2 to {_MOST_MEMBERS:,}.")
    for row in np.unique([values.argmin(axis=0), values.argmax(axis=0)]):
        try:
            with_values(study, dict(zip(parameters, values[row], strict=True)))
        except ValueError as error:
            raise InputError(file, f"row {table.lines[row]}", str(error), "") from None
    mapped = study.screening and "probability" in study.screening.analyses
    for parameter in (one for one in parameters if mapped and one.keys[0][0] in _OF_THE_MAP):
        cure = "Remove that column, or take probability out of screening.analyses."
        raise findings.source.error(_KEY, f"a map cannot vary {parameter.path}", cure)
    return parameters, values


def _parameter(study: Study, file: Path, header: str) -> Parameter:
    try:
        return from_column(study, header)
    except NoSuchNumber as fault:
        raise InputError(file, f"column '{header}'", *fault.args) from None


def require_ensemble_to_fit(study: Study, design: Study, findings: Findings) -> None:
    """The ensemble would replace a value that the design sets."""
    for parameter in read_ensemble(study, findings)[0]:
        try:
            own = number_at(design, Parameter.of(design, parameter.path).keys[0])
        except NoSuchNumber:
            own = None
        if own != number_at(study, parameter.keys[0]):
            problem = f"the design changes {parameter.path}, which the ensemble draws"
            cure = "Remove that column from a copy of the ensemble, or run the design by itself."
            raise findings.source.error(_KEY, problem, cure)
