"""Samples against distributions that are known exactly. The seeds are fixed."""

import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import special, stats
from scipy.integrate import solve_ivp

from tests.local import DECAY
from tests.stochastic.runs import (
    ARRIVALS,
    EXACT,
    STOCHASTIC,
    assert_distributed,
    assert_moments,
    at,
    replicated,
)

BIRTH_DEATH = {
    "compartments": {"X": 1},
    "parameters": {"b": 0.3, "d": 0.1, "v": 0},
    "flows": [{"to": "X", "rate": "b*X + v"}, {"from": "X", "rate": "d*X"}],
}


def final_sizes(population, r0):
    """The chance of each number of new infections from one case, by the chain of jumps."""
    masses, front = np.zeros(population), {(population - 1, 1): 1.0}
    while front:
        following = defaultdict(float)
        for (s, i), mass in front.items():
            infects = r0 * s / (r0 * s + population)
            if i == 0:
                masses[population - 1 - s] += mass
                continue
            following[s, i - 1] += mass * (1 - infects)
            if s:
                following[s - 1, i + 1] += mass * infects
        front = following
    return masses


@pytest.mark.parametrize("r0", [1.5, 3])
def test_sir_from_one_case_dies_out_with_probability_one_over_r0(r0):
    values = {"initial": {"S": 99_999, "I": 1}, "parameters": {"beta": 0.1 * r0}}
    early = replicated("sir", 300, 4000, **values).extinction.early
    assert early.probability == pytest.approx(1 / r0, abs=0.025)
    interval = stats.binomtest(early.count, 4000).proportion_ci(method="wilson")
    assert (early.lower, early.upper) == pytest.approx(interval)


@pytest.mark.parametrize("solver", [STOCHASTIC, EXACT])
def test_final_size_of_50_has_the_exact_distribution(solver):
    result = replicated("sir", 2000, 30_000, solver, initial={"S": 49, "I": 1})
    assert result.extinction.by_end.probability == 1
    assert_distributed(result.table("replicates")["infections"], final_sizes(50, 3))


def test_extinction_over_time_is_that_of_a_birth_and_death_process():
    result = replicated("sir", 20, 10_000, step=4, initial={"S": 10**9, "I": 1})
    table = result.table("extinction")
    growth = np.exp(0.2 * table["t"].to_numpy())
    exact = 0.1 * (growth - 1) / (0.3 * growth - 0.1)
    assert table["probability"].to_numpy() == pytest.approx(exact, abs=0.015)
    runs, found = result.table("replicates"), result.extinction
    is_open = ~runs["extinct"] & (runs["infections"] < found.major_outbreak)
    assert found.undecided.count == is_open.sum() > 6000


@pytest.mark.parametrize("mean", [0.8, 19, 21, 400])
def test_the_arrivals_of_a_leap_are_poisson(mean):
    flows = [*ARRIVALS["flows"], {"to": "Crowd", "rate": "1000"}]
    model = ARRIVALS | {"compartments": {"X": 0, "Crowd": 0}, "flows": flows}
    result = replicated(model, 1, 20_000, parameters={"v": mean})
    assert_distributed(at(result, 1)["X"], stats.poisson.pmf(range(600), mean))


def test_huge_counts_keep_their_variance():
    assert_moments(at(replicated(ARRIVALS, 1, 5000, parameters={"v": 1e13}), 1)["X"], 1e13, 1e13)


@pytest.mark.parametrize("size", [100, 10_000, 1_000_000])
def test_decay_is_binomial_and_never_negative(size):
    result = replicated(DECAY, 300, 1000, step=20, initial={"X": size})
    for time in (20, 40):
        left = math.exp(-0.1 * time)
        assert_moments(at(result, time)["X"], size * left, size * left * (1 - left))
    table = result.table()
    assert table["X"].min() == 0
    assert (table["X"] + table["Y"] == size).all()


def test_leaps_lose_nothing_of_exponential_growth():
    """Euler's leaps would be 10% short after these 8 e-foldings, or 60 standard errors."""
    growth = math.exp(0.2 * 40)
    result = replicated(BIRTH_DEATH, 40, 1000, initial={"X": 1000})
    assert_moments(at(result, 40)["X"], 1000 * growth, 1000 * 2 * growth * (growth - 1))


def test_leaps_keep_the_variance_at_an_equilibrium():
    values = {"initial": {"X": 10**6}, "parameters": {"b": 0, "d": 1, "v": 10**6}}
    assert_moments(at(replicated(BIRTH_DEATH, 8, 8000, **values), 8)["X"], 1e6, 1e6)


@pytest.mark.parametrize(("r0", "end"), [(50, 0.12), (50, 1), (1000, 0.02)])
def test_leaps_are_stable_where_a_rate_is_steep(r0, end):
    """The start has no drift to warn of it. The distribution follows from detailed balance."""
    rest = 100_000 - 100_000 // r0
    model = {
        "compartments": {"I": rest},
        "parameters": {"b": r0},
        "flows": [{"to": "I", "rate": "b*I*(1 - I/1e5)"}, {"from": "I", "rate": "I"}],
    }
    sizes = np.arange(97_000, 100_000)
    births = r0 * (sizes - 1) * (1 - (sizes - 1) / 1e5)
    masses = special.softmax(np.cumsum(np.log(births / sizes)))
    mean = masses @ sizes
    assert_moments(at(replicated(model, end, 500), end)["I"], mean, masses @ (sizes - mean) ** 2)


def test_leaps_do_not_pass_a_switch_that_only_chance_reaches():
    """A random walk below a wall is the absolute value of a free one."""
    flows = [{"to": "X", "rate": "if(X < 1e5, 1e5, 0)"}, {"from": "X", "rate": "if(X > 0, 1e5, 0)"}]
    gap = 10**5 - at(replicated({"compartments": {"X": 1e5}, "flows": flows}, 1, 300), 1)["X"]
    assert gap.min() >= 0
    assert_moments(gap, *stats.halfnorm.stats(scale=math.sqrt(2e5)))


def test_leaps_agree_with_exact_jumps_through_an_outbreak():
    fields = {"initial": {"S": 9990, "I": 10}, "step": 30}
    leaping = replicated("sir", 90, 2000, **fields)
    exact = replicated("sir", 90, 1000, EXACT, seed=1, **fields)
    for time in (30, 60, 90):
        assert stats.ks_2samp(at(leaping, time)["I"], at(exact, time)["I"]).pvalue > 1e-3


def test_a_vast_population_follows_the_equations():
    fields = {"step": 10, "metrics": ["peak(I)", "integral(I)"]}
    result = replicated("sir", 100, 1, initial={"S": 99 * 10**10, "I": 10**10}, **fields)

    def slopes(_, x):
        return [-0.3 * x[0] * x[1], 0.3 * x[0] * x[1] - 0.1 * x[1], x[1]]

    exact = solve_ivp(slopes, (0, 100), [0.99, 0.01, 0], t_eval=range(0, 101, 10), rtol=1e-9).y
    assert result.table()["I"].to_numpy() / 1e12 == pytest.approx(exact[1], abs=3e-4)
    peak = 1 - (1 + math.log(3 * 0.99)) / 3
    found = result.table("replicates")["peak(I)", "integral(I)"].row(0)
    assert np.array(found) / 1e12 == pytest.approx([peak, exact[2, -1]], rel=1e-3)


def test_rare_jumps_follow_a_large_compartment_that_is_leapt():
    """The small Z is driven by X, whose integral is nearly certain."""
    flows = [*DECAY["flows"], {"from": "Z", "rate": "1e-9*X*Z"}]
    model = DECAY | {"compartments": {"X": 10**8, "Y": 0, "Z": 10}, "flows": flows}
    left = math.exp(math.exp(-2) - 1)
    result = replicated(model, 20, 4000)
    assert_distributed(at(result, 20)["Z"], stats.binom.pmf(range(11), 10, left))


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("v*(1 + cos(t))/100", (300 + math.sin(300)) / 100),
        ("if(t > 200, if(t < 200.5, 10*v, 0), 0)", 5),
        ("100*v*exp(-((t - 123)/0.02)^2)", 2 * math.sqrt(math.pi)),
        ("if(t > 291, v*sqrt(t - 291)/4, 0)", 4.5),
        ("v*max(0, 2 - abs(t - 77)) + v*min(t, 1)/(1 + t)^2", 4 + math.log(2) - 1 / 301),
    ],
)
def test_rates_that_follow_the_time(rate, integral):
    model = ARRIVALS | {"flows": [{"to": "X", "rate": rate}]}
    exact = at(replicated(model, 300, 2000), 300)["X"]
    assert_distributed(exact, stats.poisson.pmf(range(40), integral))
    leaping = at(replicated(model, 300, 3, parameters={"v": 1e9}), 300)["X"]
    assert leaping.to_numpy() == pytest.approx(1e9 * integral, rel=1e-3)


@pytest.mark.parametrize(
    "schedule",
    [{"steps": [[0, 0], [200, 10], [200.5, 0]]}, {"linear": [[100, 0], [101, 2.5], [104, 0]]}],
)
def test_schedules_with_nothing_to_do_for_a_long_time(schedule):
    result = replicated(ARRIVALS, 300, 4000, step=100, parameters={"v": schedule})
    assert at(result, 100)["X"].max() == 0
    assert_distributed(at(result, 300)["X"], stats.poisson.pmf(range(40), 5))


def test_a_seasonal_rate_per_head():
    model = DECAY | {"flows": [{"from": "X", "to": "Y", "rate": "k*(1 + sin(t))*X"}]}
    left = math.exp(-0.1 * (11 - math.cos(10)))
    result = replicated(model, 10, 3000)
    assert_distributed(at(result, 10)["X"], stats.binom.pmf(range(101), 100, left))
