"""Stochastic runs for tests, and the judging of their samples."""

import numpy as np
from scipy import stats

from tests.local import run

STOCHASTIC = {"method": "stochastic"}
EXACT = STOCHASTIC | {"exact": True}

# X(t) is Poisson, with the integral of the rate as its mean.
ARRIVALS = {"compartments": {"X": 0}, "parameters": {"v": 1}, "flows": [{"to": "X", "rate": "v"}]}


def replicated(model, end, replicates, solver=STOCHASTIC, step=None, **fields):
    time = {"end": end, "step": step or end}
    return run("simulation", model, time=time, solver=solver, replicates=replicates, **fields)


def at(result, time):
    """Every replicate's row at one time."""
    table = result.table("trajectory")
    return table.filter(table["t"] == time)


def assert_distributed(sample, masses):
    """By Pearson's test, of the masses at 0, 1, 2…, joined into classes of 20 or more."""
    expected = len(sample) * np.asarray(masses)
    observed = np.bincount(np.asarray(sample), minlength=len(expected))
    assert len(observed) == len(expected)
    ends = [0]
    for end in range(1, len(expected)):
        if min(expected[ends[-1] : end].sum(), expected[end:].sum()) >= 20:
            ends.append(end)
    expected, observed = (np.add.reduceat(each, ends) for each in (expected, observed))
    assert len(ends) > 2
    assert stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(ends) - 1) > 1e-3


def assert_moments(sample, mean, variance):
    """Within four standard errors."""
    sample = np.asarray(sample, dtype=float)
    squares = (sample - sample.mean()) ** 2
    assert abs(sample.mean() - mean) < 4 * np.sqrt(variance / len(sample))
    assert abs(squares.mean() - variance) < 4 * stats.sem(squares)
