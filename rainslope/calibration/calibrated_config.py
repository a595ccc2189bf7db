"""The study with its calibrated values, as a config file."""

import os
from collections.abc import Mapping
from typing import Any

import yaml

from rainslope.config.model import Study
from rainslope.config.parameters import Parameter, values_with
from rainslope.files import write_text
from rainslope.stages.inputs import files_named_in
from rainslope.store import layout

_DIGITS = 6
_HEADING = "# The study with the values of parameters.csv. Run it with `rainslope run`.\n"


def write_calibrated_config(
    study: Study, best: Mapping[Parameter, float], offsets: Mapping[str, float], has_ensemble: bool
) -> list[str]:
    """Returns warnings."""
    values = values_with(study, {one: float(f"{v:.{_DIGITS}g}") for one, v in best.items()})
    del values["calibration"]
    for (kind, name), _ in (one for one in study.all_sensors() if one[1].offset == "unknown"):
        values[str(kind)][name]["offset"] = float(f"{offsets[str(name)]:.{_DIGITS}g}")
    if study.probability and has_ensemble:
        values["probability"]["ensemble"] = layout.ENSEMBLE.name
    fitted = {f"{soil.name}.{one.keys[0][-1]}" for one in best if (soil := one.soil_in(study))}
    stated, warnings = (values.get("probability") or {}).get("correlations", []), []
    for one in [one for one in stated if fitted & set(one["between"])]:
        stated.remove(one)
        pair = " and ".join(one["between"])
        warnings += [f"config.yaml drops the correlation of {pair}, as the ensemble replaces it."]
    folder = layout.CALIBRATION.resolve()
    # Files near the results go by relative paths, so that the whole project can move.
    near = [file for file in files_named_in(study) if file.is_relative_to(folder.parents[1])]
    values = _replaced(values, {str(file): os.path.relpath(file, folder) for file in near})
    text = yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_text(layout.CALIBRATED_CONFIG, _HEADING + text)
    return warnings


def _replaced(value: Any, texts: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(item, texts) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, texts) for item in value]
    return texts.get(value, value) if isinstance(value, str) else value
