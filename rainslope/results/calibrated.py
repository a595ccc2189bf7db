"""A finished calibration, read back from its files."""

import os
from pathlib import Path

import pandas as pd

from rainslope.errors import InputError
from rainslope.files import read_json
from rainslope.store import layout


class CalibrationResults:
    """The files of an output folder's calibration/. docs/calibration.md explains them.

    Attributes
    ----------
    parameters, ensemble, skill, series, trials : pandas.DataFrame
        The CSV files of these names.
    config : Path
        The study with the best values, for `rainslope.run`.
    warnings : list of str
        What casts doubt on the values.
    """

    def __init__(self, out: str | os.PathLike[str] = "results") -> None:
        folder = Path(out).absolute()
        if not (folder / layout.CALIBRATION_SUMMARY).is_file():
            raise InputError(folder, "", "it holds no calibration", "Run `rainslope calibrate`.")
        self.warnings: list[str] = read_json(folder / layout.CALIBRATION_SUMMARY)["warnings"]
        self.config = folder / layout.CALIBRATED_CONFIG
        self.parameters, self.ensemble, self.skill, self.series, self.trials = (
            pd.read_csv(folder / file, keep_default_na=False, na_values=[""])
            for file in (
                layout.PARAMETERS,
                layout.ENSEMBLE,
                layout.SKILL,
                layout.SERIES,
                layout.TRIALS,
            )
        )
