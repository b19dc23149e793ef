"""Outbreaks with known parameters, made by SciPy and NumPy alone, and the requests to fit them."""

from datetime import date, timedelta

import numpy as np
from scipy.integrate import solve_ivp

START = date(2025, 11, 1)
RATES = {"beta": {"from": 0.05, "to": 5}, "gamma": {"from": 0.02, "to": 2}}


def solved(rates, initial, times):
    """Shape (compartments, times), from t = 0."""
    span = (0, times[-1])
    return solve_ivp(rates, span, initial, "DOP853", times, rtol=1e-11, atol=1e-11).y


def sir(beta, gamma, initial, times):
    def rates(_, y):
        infection = beta * y[0] * y[1] / y.sum()
        return [-infection, infection - gamma * y[1], gamma * y[1]]

    return solved(rates, initial, times)


def seir(beta, sigma, gamma, initial, times):
    def rates(_, y):
        infection = beta * y[0] * y[2] / y.sum()
        return [-infection, infection - sigma * y[1], sigma * y[1] - gamma * y[2], gamma * y[2]]

    return solved(rates, initial, times)


def dated(days, **columns):
    """The `data` of a request; `nan` is a missing value."""
    dates = [str(START + timedelta(days=int(each))) for each in days]
    listed = {name: [x if x == x else None for x in map(float, xs)] for name, xs in columns.items()}
    return {"columns": {"date": dates, **listed}}


def overdispersed(mean, dispersion, random):
    return random.negative_binomial(dispersion, dispersion / (dispersion + mean))


def prevalence(random):
    """SIR, with the infectious counted daily under normal noise."""
    gamma, r0 = random.uniform(0.2, 0.5), random.uniform(2, 4)
    days = np.arange(1, 41)
    mean = sir(r0 * gamma, gamma, [995, 5, 0], days)[1]
    request = {
        "model": "sir",
        "initial": {"S": 995, "I": 5},
        "data": dated(days, ill=random.normal(mean, 12)),
        "observe": [{"column": "ill", "as": "I", "noise": "normal"}],
        "estimate": RATES,
    }
    return request, {"beta": r0 * gamma, "gamma": gamma, "r0": r0}


def incidence(random):
    """SIR, with weekly new infections under Poisson noise and the first cases unknown."""
    gamma, r0, first = random.uniform(0.1, 0.25), random.uniform(1.6, 2.6), random.uniform(5, 40)
    days = 7 * np.arange(21)
    mean = -np.diff(sir(r0 * gamma, gamma, [20_000, first, 0], days)[0])
    request = {
        "model": "sir",
        "initial": {"S": 20_000},
        "data": dated(days[1:], cases=random.poisson(mean)),
        "observe": [{"column": "cases", "as": "new(infection)", "noise": "poisson"}],
        "estimate": RATES | {"I": {"from": 1, "to": 500, "scale": "log"}},
    }
    return request, {"beta": r0 * gamma, "gamma": gamma, "r0": r0, "I": first}


def two_series(random):
    """SEIR, with a share of the onsets and a survey of the infectious, both overdispersed and with
    a tenth of the values missing."""
    gamma, r0, share = random.uniform(0.15, 0.3), random.uniform(2, 3.5), random.uniform(0.1, 0.6)
    days = 3 * np.arange(41)
    _, _, ill, recovered = seir(r0 * gamma, 0.3, gamma, [100_000, 0, 20, 0], days)
    means = np.stack([share * np.diff(ill + recovered), ill[1:]])
    counts = overdispersed(means, 15, random).astype(float)
    counts[random.random(counts.shape) < 0.1] = np.nan
    reported = {"column": "cases", "as": "new(E -> I)", "reporting": {"from": 0, "to": 1}}
    request = {
        "model": "seir",
        "parameters": {"sigma": 0.3},
        "initial": {"S": 100_000, "E": 0, "I": 20},
        "data": dated(days[1:], cases=counts[0], ill=counts[1]),
        "observe": [reported, {"column": "ill", "as": "I"}],
        "estimate": RATES,
    }
    return request, {"beta": r0 * gamma, "gamma": gamma, "r0": r0, "reporting(cases)": share}


DESIGNS = (prevalence, incidence, two_series)


def trial(number, fit):
    """Whether each interval of one outbreak's fit holds the truth, and the result."""
    request, truth = DESIGNS[number % len(DESIGNS)](np.random.default_rng(number))
    result = fit({"kind": "fit", "time": {"start_date": str(START)}, "seed": number, **request})
    found = {**result.estimates, **result.noise, "r0": result.r0}
    return {name: found[name].lower <= x <= found[name].upper for name, x in truth.items()}, result
