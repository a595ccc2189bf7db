"""Turns each section's realizations into a probability of failure through time."""

from collections import Counter
from functools import partial

import numpy as np

from rainslope.arrays import Array
from rainslope.config.units import HOUR
from rainslope.errors import SectionError
from rainslope.notices import kind_of, one_of_each_kind
from rainslope.pipeline.batch import Task, run_batch
from rainslope.pipeline.step import run_step
from rainslope.stages.probability import EstimateProbability
from rainslope.store.layout import ScenarioFiles
from rainslope.store.records import Record, read_entries, read_record
from rainslope.store.tables import write_table
from rainslope.uncertainty.statistics import held_to_longest, probability_interval, rank_inputs
from rainslope.uncertainty.variables import Design

_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def estimate_probability(stage: EstimateProbability) -> None:
    tasks = []
    for entry in read_entries(stage.inputs["sections"][0], stage.sections):
        files = stage.files(entry.name).scenario(stage.scenario)
        compute, outputs = (
            partial(_estimate, files, stage.design),
            [files.probability, files.samples],
        )
        tasks.append(Task(entry, files.probability_record, compute, outputs))
    run_batch(stage, stage.title("probability", stage.scenario), tasks)


def _estimate(files: ScenarioFiles, design: Design) -> Record:
    records = [read_record(files.realization_record(n)) for n in range(design.realizations)]
    done = [number for number, record in enumerate(records) if record["status"] == "ok"]
    unsolved = [
        f"realization {number} counts as a slope failure, for it has no result: {record['message']}"
        for number, record in enumerate(records)
        if record["status"] != "ok"
    ]
    if not done:
        raise SectionError(f"no realization has a result. The first: {records[0]['message']}")
    stored = []
    for number in done:
        with np.load(files.realization(number)) as arrays:
            stored.append(dict(arrays))
    inputs, times = (
        np.array([s["inputs"] for s in stored]),
        max((s["times"] for s in stored), key=len),
    )
    fs, lowest = (held_to_longest([s[key] for s in stored]) for key in ("fs", "lowest"))

    shares, shared = np.mean(lowest <= 1, axis=1), records[done[0]]["solved"]
    rows = [
        {"time_h": time / HOUR}
        | _probability(shares[:, step], len(unsolved), design.strength_samples, shared)
        | _quantiles("fs", fs[..., step])
        for step, time in enumerate(times)
    ]
    write_table(files.probability, list(rows[0]), rows)
    names, fs_min = [variable.name for variable in design.variables], lowest[..., -1]
    samples = (
        {"realization": number, "fs_min": value} | dict(zip(names, row, strict=True))
        for number, block, values in zip(done, inputs, fs_min, strict=True)
        for row, value in zip(block, values, strict=True)
    )
    write_table(files.samples, ["realization", *names, "fs_min"], samples)
    return {
        **{key: value for key, value in rows[-1].items() if key.startswith("probability")},
        **_quantiles("fs_min", fs_min),
        "samples": design.realizations * design.strength_samples,
        "realizations": design.realizations,
        "failed_realizations": len(unsolved),
        "ranking": rank_inputs(names, inputs, fs_min, records[done[0]]["bedrock"]),
        "history": rows,
        "warnings": unsolved + _counted_warnings(records),
    }


def _counted_warnings(records: list[Record]) -> list[str]:
    warnings = [warning for record in records for warning in record["warnings"]]
    if len(records) == 1:
        return warnings
    counts = Counter(map(kind_of, warnings))
    return [
        f"in {counts[kind_of(warning)]} of {len(records)} realizations, {warning}"
        for warning in one_of_each_kind(warnings)
    ]


def _probability(shares: Array, unsolved: int, samples: int, shared: bool) -> Record:
    """Realizations without a result count as failures, except in the interval's lower end."""
    as_failed, as_safe = (np.append(shares, np.full(unsolved, share)) for share in (1, 0))
    return {
        "probability": float(as_failed.mean()),
        "probability_low": probability_interval(as_safe, samples, shared)[0],
        "probability_high": probability_interval(as_failed, samples, shared)[1],
    }


def _quantiles(prefix: str, fs: Array) -> Record:
    # Order statistics, because interpolating would turn an inf into NaN.
    values = np.quantile(fs, list(_QUANTILES.values()), method="inverted_cdf")
    return {f"{prefix}_{name}": float(v) for name, v in zip(_QUANTILES, values, strict=True)}


if __name__ == "__main__":
    run_step(estimate_probability)
