import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.engine.trials import error, model_of, readings, run, sir

ALL = ("I", "increments(beta*S*I/1000)", "integral(I)", "peak(I)", "peak_time(I)", "final(S)")


def infectious(susceptible):
    """The first integral of the closed SIR model."""
    return 1000 - susceptible + 1000 / 3 * np.log(susceptible / 990)


def test_the_peak_is_that_of_the_continuous_solution(solver):
    *_, peak, time, _ = readings(sir(), [0, 500], *ALL, solver=solver)
    assert peak == pytest.approx(infectious(1000 / 3), rel=1e-6)
    exact_time = quad(lambda s: 1000 / (0.3 * s * infectious(s)), 1000 / 3, 990)[0]
    assert time == pytest.approx(exact_time, rel=1e-6)


def test_totals_follow_the_final_size_relation(solver):
    _, new, person_days, *_, left = readings(sir(), 500, *ALL, solver=solver)
    escaped = brentq(infectious, 1, 300)
    assert left == pytest.approx(escaped, rel=1e-6)
    assert new.sum() == pytest.approx(990 - escaped, rel=1e-6)
    assert person_days == pytest.approx((1000 - escaped) / 0.1, rel=1e-6)


def test_incidence_is_exactly_zero_without_transmission(solver):
    equations = {"S": "-beta*S*I - S/50", "I": "beta*S*I - I/10", "V": "S/50"}
    model = model_of(equations, {"S": 990, "I": 10, "V": 0}, {"beta": 0})
    assert not readings(model, 100, "increments(beta*S*I)", solver=solver)[0].any()


def test_increments_cover_each_output_interval(solver):
    times = np.array([2, 2.001, 3, 3.5, 4, 4.1, 4.2, 4.3, 4.4, 4.5, 30, 31])
    model = model_of({"I": "-I/5"}, {"I": 1})
    found, scaled = readings(model, times, "increments(I/5)", "t*I", solver=solver)
    exact = np.exp(-(times - 2) / 5)
    assert found[0] == 0
    assert error([found[1:]], [-np.diff(exact)]) < 1e-6
    assert error(scaled, times * exact) < 1e-6


def test_a_peak_may_lie_at_either_end_or_on_a_plateau(solver):
    asked = ("peak_time(S)", "peak_time(R)", "peak_time(S + I + R)", "peak_time(min(I, 100))")
    start, end, level, capped = readings(sir(), 160, *asked, solver=solver)
    assert (start, end, level) == (0, 160, 0)
    reached = brentq(lambda s: infectious(s) - 100, 400, 990)
    assert capped == pytest.approx(
        quad(lambda s: 1000 / (0.3 * s * infectious(s)), reached, 990)[0]
    )


def test_a_peak_is_found_where_the_state_is_at_rest(solver):
    model = model_of({"X": "0"}, {"X": 2})
    asked = ("peak(X*t*sin(t))", "peak_time(X*t*sin(t))")
    exact = brentq(lambda t: np.sin(t) + t * np.cos(t), 13, 15)
    found = readings(model, [0, 18], *asked, solver=solver)
    assert found == pytest.approx([2 * exact * np.sin(exact), exact], rel=1e-6)


def test_a_compartment_that_goes_negative_is_named(solver):
    model = model_of({"I": "S*I/3000 - I/10", "S": "-S*I/3000 - v"}, {"I": 10, "S": 990}, {"v": 0})
    assert run(model, 300, solver=solver, v=[0, 20]).negative.tolist() == [-1, 1]
