"""What the samples say: the probability with its interval, and which inputs matter."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from rainslope.arrays import Array

_TAIL = 0.025


def held_to_longest(histories: Sequence[Array]) -> Array:
    """Stack (sample, time) arrays. One that ended sooner, past its peak, keeps its last values."""
    count = max(history.shape[1] for history in histories)
    return np.array([np.pad(h, ((0, 0), (0, count - h.shape[1])), "edge") for h in histories])


def probability_interval(shares: Array, per_realization: int, shared: bool) -> tuple[float, float]:
    """A 95% Clopper-Pearson interval for the mean of each realization's share of failures.

    Samples that have a seepage solution in common (`shared`) are not independent, so they count
    for as many as the scatter between realizations warrants (Korn and Graubard's adjustment).
    """
    realizations, mean = len(shares), float(np.mean(shares))
    count = float(realizations * per_realization)
    if shared and realizations > 1:
        variance = float(np.var(shares, ddof=1)) / realizations
        if mean in (0, 1):
            count = realizations
        elif variance > 0:
            few = (stats.norm.ppf(_TAIL) / stats.t.ppf(_TAIL, realizations - 1)) ** 2
            count = min(count, few * mean * (1 - mean) / variance)
    failures = mean * count
    low = stats.beta.ppf(_TAIL, failures, count - failures + 1) if mean > 0 else 0.0
    high = stats.beta.ppf(1 - _TAIL, failures + 1, count - failures) if mean < 1 else 1.0
    return float(low), float(high)


def rank_inputs(
    names: Sequence[str], inputs: Array, fs: Array, bedrock: bool
) -> list[dict[str, Any]]:
    """Each input's share of the variance of FS's rank, largest first.

    `inputs` is (realization, sample, variable) and `fs` is (realization, sample). A parameter's
    share is its squared standardized rank regression coefficient. The bedrock's is what the
    regression leaves unexplained between realizations.
    """
    outcome = _standard_ranks(fs.ravel())
    if not outcome.any():
        return []
    ranks = np.zeros((len(outcome), len(names)))
    for column in range(len(names)):
        ranks[:, column] = _standard_ranks(inputs[..., column].ravel())
    weights = np.linalg.lstsq(ranks, outcome)[0]
    ranking: list[dict[str, Any]] = [
        {
            "input": name,
            "share": float(weight**2),
            "rank_correlation": float(np.mean(rank * outcome)),
        }
        for name, weight, rank in zip(names, weights, ranks.T, strict=True)
        if rank.any()
    ]
    if bedrock:
        between = (outcome - ranks @ weights).reshape(fs.shape).mean(axis=1)
        ranking += [{"input": "bedrock", "share": float(between.var()), "rank_correlation": None}]
    return sorted(ranking, key=lambda row: -row["share"])


def _standard_ranks(values: Array) -> Array:
    ranks = stats.rankdata(values)
    return (ranks - ranks.mean()) / (ranks.std() or 1)
