import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.local import run

MU, END = 4e-5, 36_500
SIR = {
    "compartments": {"S": 1, "I": 1e-6},
    "parameters": {"beta": 0.6, "gamma": 0.2, "mu": MU},
    "equations": {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"},
}


def log_infected(beta, times):
    """In logarithms, floating point has no trough."""

    def slopes(_, y):
        return [MU * (1 - y[0]) - beta * y[0] * np.exp(min(y[1], 1)), beta * y[0] - 0.2 - MU]

    start = [1, np.log(1e-6)]
    return solve_ivp(slopes, (0, END), start, "DOP853", times, rtol=1e-12, atol=1e-13).y[1]


def test_an_outbreak_that_returns_from_below_1e_250_is_on_time():
    result = run("simulation", SIR, time={"end": END, "step": 10})
    found, exact = result.table()["I"].to_numpy(), log_infected(0.6, result.table()["t"])
    assert exact.min() < np.log(1e-280)
    assert np.log(found) == pytest.approx(exact, abs=1e-5)
    assert found == pytest.approx(np.exp(exact), abs=1e-6 * found.max())
    assert not result.warnings


def test_a_sweep_mends_its_deep_runs_and_keeps_the_others():
    betas = [0.45, 5, 0.1, 0.6]
    result = run("sweep", SIR, time={"end": END}, vary={"beta": betas}, metrics=["final(log(I))"])
    found = result.table()["final(log(I))"].to_numpy()
    exact = [log_infected(betas[run], [END])[0] for run in (0, 1, 3)]
    assert found[[0, 1, 3]] == pytest.approx(exact, abs=1e-4)
    assert not result.warnings


def test_each_strain_is_lifted_alone_and_a_new_seed_is_taken_as_it_is():
    strains = {
        "compartments": {"S": 1, "A": 1e-70, "B": 1e-70},
        "parameters": {"b": {"steps": [[0, 0], [1000, 2]]}},
        "equations": {"S": "-b*S*(A + B)", "A": "b*S*A - A", "B": "b*S*B - 1.5*B"},
        "events": [{"at": 1900, "set": {"B": 1e-35}}],
    }
    table = run("simulation", strains, time={"end": 2000}).table()
    assert table["A"][-1] == pytest.approx(1e-70, rel=1e-6, abs=0)
    assert table["B"][-1] == pytest.approx(1e-35 * np.exp(50), rel=1e-6, abs=0)
