"""Turns the soils' distributions into a sampling design, and says where they are truncated."""

from dataclasses import replace
from typing import Any

import numpy as np

from rainslope.arrays import Array
from rainslope.checks.ensemble import read_ensemble
from rainslope.checks.findings import Findings
from rainslope.config.distributions import Distribution
from rainslope.config.messages import nearest
from rainslope.config.parameters import Parameter, column_of, number_at, with_values
from rainslope.config.soils import HYDRAULIC, POSSIBLE, STRENGTH, Soil
from rainslope.config.study import Study
from rainslope.uncertainty.variables import Design, Variable

_NEGLIGIBLE_SHARE = 1e-3


def sampling_design(study: Study, findings: Findings) -> Design | None:
    soils = {soil.name: soil for _, _, soil in study.all_soils()}
    own_keys = dict.fromkeys(key for soil in soils.values() for key in soil.parameters)
    uncertain = [
        (soil, key)
        for key in (*HYDRAULIC, *own_keys, *STRENGTH)
        for soil in soils.values()
        if isinstance(soil.stated().get(key), Distribution)
    ]
    given = study.probability
    if given is None:
        if uncertain:
            findings.warn("Without `probability: {}`, only each distribution's mean is used.")
        return None
    parameters, members = read_ensemble(study, findings)
    drawn, members = _from_ensemble(study, parameters, members)
    fitted = [(soil.name, p.keys[0][-1]) for p in parameters if (soil := p.soil_in(study))]
    for name, key in (pair for pair in fitted if (soils[pair[0]], pair[1]) in uncertain):
        findings.warn(f"{name}.{key} comes from the ensemble, and its distribution is not used.")
    stated = [(soil, key) for soil, key in uncertain if (soil.name, key) not in fitted]
    variables = [_truncated(_stated(soil, key), soil) for soil, key in stated] + drawn
    draws_bedrock = bool(given.bedrock and study.bedrock and study.bedrock.boreholes)
    if not variables and not draws_bedrock:
        cure = "Give a soil parameter as a distribution, an ensemble, or boreholes."
        raise findings.source.error(("probability",), "nothing is uncertain", cure)
    solves = draws_bedrock or any(variable.hydraulic for variable in variables)
    for name in filter(study.stored_start, given.scenarios or study.scenarios):
        if draws_bedrock or any(p.keys[0][0] in ("bedrock", "sections") for p in parameters):
            problem = f"'{name}' starts from a stored state, which has one bedrock"
            cure = "Set probability.bedrock: false, or start from a scenario of this study."
            raise findings.source.error(("probability",), problem, cure)
        if solves:
            findings.warn(f"Every realization of {name} starts from the same stored state.")
    realizations = given.realizations if solves else 1
    samples = given.strength_samples if not all(v.hydraulic for v in variables) else 1
    findings.note(
        "Probability",
        f"{realizations} seepage solutions with {samples} strength samples each, seed {given.seed}",
        "bedrock by conditional simulation" if draws_bedrock else "bedrock as in the study",
    )
    correlation = _correlation(study, [v.name for v in variables[: len(stated)]], findings)
    return Design(variables, correlation, realizations, samples, given.seed, members.tolist())


def _from_ensemble(
    study: Study, parameters: list[Parameter], members: Array
) -> tuple[list[Variable], Array]:
    """Strengths alone are samples on one seepage solution. Else each member is a realization."""
    are_samples, variables = all(one.is_strength(study) for one in parameters), []
    for parameter, values in zip(parameters, members.T, strict=True):
        soil, key = "", column_of(parameter)
        if are_samples and (holder := parameter.soil_in(study)):
            soil, key, largest = holder.name, str(parameter.keys[0][-1]), values.max() or 1
            values *= (
                number_at(with_values(study, {parameter: largest}), parameter.keys[0]) / largest
            )
        spread = float(values.mean()), None, None, float(values.min()), float(values.max())
        variables.append(Variable(soil, key, not are_samples, "ensemble", *spread))
    return variables, members


def _stated(soil: Soil, key: str) -> Variable:
    given = soil.stated()[key]
    return Variable(
        soil=soil.name,
        key=key,
        hydraulic=key not in STRENGTH,
        distribution=given.distribution,
        mean=given.central,
        sd=given.sd,
        mode=given.mode,
        low=-np.inf if given.min is None else given.min,
        high=np.inf if given.max is None else given.max,
    )


def _truncated(stated: Variable, soil: Soil) -> Variable:
    low, high = _possible_range(soil, stated.key)
    return replace(stated, low=max(stated.low, low), high=min(stated.high, high))


def describe_variables(study: Study, design: Design, findings: Findings) -> None:
    soils = {soil.name: soil for _, _, soil in study.all_soils()}
    for variable in design.variables:
        if variable.distribution == "ensemble":
            spread = f"{len(design.members)} members, {variable.low:.4g} to {variable.high:.4g}"
            findings.note("Probability", f"{variable.name}: from an ensemble of {spread}")
            continue
        stated = _stated(soils[variable.soil], variable.key)
        line = f"{variable.name}: {stated.distribution}, mean {stated.mean:g}"
        if not stated.is_certain:
            law = stated.law()
            kept = [law.cdf(v.high) - law.cdf(v.low) for v in (stated, variable)]
            line += f", sd {law.std():g}, truncated to {variable.low:g} .. {variable.high:g}"
            if (cut := 1 - kept[1] / kept[0]) > _NEGLIGIBLE_SHARE:
                findings.warn(
                    f"{variable.name}: {cut:.1%} of its distribution is impossible, so it is "
                    f"truncated to {variable.low:g} .. {variable.high:g}, which shifts its mean. "
                    "A lognormal or bounded distribution avoids that."
                )
        findings.note("Probability", line)


def _possible_range(soil: Soil, key: str) -> tuple[float, float]:
    if key not in POSSIBLE:
        return -np.inf, np.inf
    low, high = POSSIBLE[key].low, POSSIBLE[key].high
    if key not in ("theta_r", "theta_s"):
        return low, high
    # Whatever is drawn, the residual water content must stay below the saturated one.
    values, other = soil.values(), "theta_s" if key == "theta_r" else "theta_r"
    share = 0.5 if isinstance(getattr(soil, other), Distribution) else 0.99
    limit = values[key] + share * (values[other] - values[key])
    return (low, limit) if key == "theta_r" else (limit, high)


def _correlation(study: Study, names: list[str], findings: Findings) -> list[Any]:
    assert study.probability is not None
    matrix = np.eye(len(names))
    for position, correlation in enumerate(study.probability.correlations):
        key = ("probability", "correlations", position)
        for name in correlation.between:
            if name not in names:
                problem = f"'{name}' is not an uncertain parameter"
                raise findings.source.error(key, problem, nearest(name, names))
        first, second = (names.index(name) for name in correlation.between)
        if matrix[first, second]:
            problem = "this pair has a correlation already"
            raise findings.source.error(key, problem, "Name two parameters, and each pair once.")
        matrix[first, second] = matrix[second, first] = correlation.rho
    if names and np.linalg.eigvalsh(matrix).min() < 1e-9:
        problem = "these correlations cannot hold together"
        raise findings.source.error(("probability", "correlations"), problem, "Weaken some.")
    return list(matrix.tolist())
