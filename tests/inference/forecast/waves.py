"""Made-up data, and requests that follow them with few particles."""

import datetime as dt

import numpy as np
from scipy.integrate import solve_ivp

from tests.local import run

FEW = {"particles": 1000}
RISING = [11, 14, 13, 22, 31, 40, 62, 85, 131, 170]
SIR = {
    "initial": {"S": 99_950, "I": 50},
    "observe": [{"as": "new(infection)", "noise": "poisson"}],
}


def dated(values, days=7, first="2026-10-03", **more):
    start = dt.date.fromisoformat(first)
    dates = [str(start + dt.timedelta(days * row)) for row in range(len(values))]
    return {"columns": {"date": dates, "value": list(values), **more}}


def sir_wave(beta, rows, days=7, gamma=0.1):
    """By SciPy: the new infections of each step, and S and I at its end. `beta` takes the time."""

    def slopes(time, state):
        infections = beta(time) * state[0] * state[1] / 100_000
        return [-infections, infections - gamma * state[1]]

    times = np.arange(rows + 1) * days
    found = solve_ivp(slopes, times[[0, -1]], [99_950, 50], t_eval=times, rtol=1e-9, max_step=1)
    return -np.diff(found.y[0]), *found.y[:, 1:]


def flu(values, kind="forecast", **fields):
    return run(kind, "influenza", **flu_fields(values, **fields))


def flu_fields(values=RISING, **fields):
    return {"parameters": {"N": 5e6}, "data": dated(values), "filter": FEW} | fields


def at(result, level, table="quantiles", **where):
    return result.table(table).filter(quantile=level, **where)["value"].to_numpy()
