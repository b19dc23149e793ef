import numpy as np
import pytest
from numpy.testing import assert_allclose

from rnought.errors import ComputeError
from tests.local import BLOW_UP, DECAY, refusal, run, warnings_of

SEIR = {
    "compartments": {"S": 990, "E": 0, "I": 10, "R": 0},
    "parameters": {"beta": 0.3, "sigma": 0.2, "gamma": 0.1},
    "definitions": {"N": "S + E + I + R"},
}
SEIR_EQUATIONS = SEIR | {
    "equations": {
        "S": "-beta*S*I/N",
        "E": "beta*S*I/N - sigma*E",
        "I": "sigma*E - gamma*I",
        "R": "gamma*I",
    }
}
SEIR_WITH_FORCE = SEIR | {
    "definitions": {"N": "S + E + I + R", "lambda": "beta*I/N"},
    "equations": "S' = −λS\nE' = λS − σE\nI' = σE − γI\nR' = γI",
}


def simulate(model, outputs=(), end=50, **fields):
    return run("simulation", model, **{"time": {"end": end}, "outputs": list(outputs)} | fields)


def test_columns_are_the_time_the_compartments_and_each_output_as_written():
    time = {"end": 3, "start_date": "2026-01-01"}
    table = simulate("sir", ["N", "I / N", "I", "rt", "N"], time=time).table()
    assert table.columns == ["t", "date", "S", "I", "R", "N", "I / N", "rt"]
    assert_allclose(table["I / N"], table["I"] / 1000)


def test_new_sums_a_flow_over_each_output_interval():
    table = simulate(DECAY, ["new(loss)"], time={"end": 20, "step": 7}).table()
    lost = -np.diff(100 * np.exp(-0.1 * np.array([0, 0, 7, 14, 20])))
    assert_allclose(table["new(loss)"], lost, rtol=1e-6)


@pytest.mark.parametrize("model", ["seir", SEIR_EQUATIONS, SEIR_WITH_FORCE])
@pytest.mark.parametrize("flow", ["infection", "S_to_E", "S -> E", "S→E", "E"])
def test_a_flow_is_found_by_name_by_its_ends_or_by_where_it_leads(model, flow):
    table = simulate(model, [f"new({flow})"]).table()
    assert_allclose(table[f"new({flow})"][1:], -np.diff(table["S"]), atol=1e-4)


def test_one_seir_written_three_ways_has_one_trajectory():
    first, *others = (
        simulate(each, ["rt"]).table() for each in ("seir", SEIR_EQUATIONS, SEIR_WITH_FORCE)
    )
    for other in others:
        assert_allclose(other, first, rtol=1e-7)


def test_new_and_rt_can_be_used_in_expressions():
    table = simulate("sir", ["1e5*new(infection)/N", "new(I) - new(R)", "log(rt)"]).table()
    assert_allclose(table["1e5*new(infection)/N"][1:], -100 * np.diff(table["S"]), rtol=1e-5)
    assert_allclose(table["new(I) - new(R)"][1:], np.diff(table["I"]), atol=1e-4)
    assert_allclose(table["log(rt)"], np.log(3 * table["S"] / 1000), atol=1e-9)


def test_vaccination_with_no_transmission_has_no_incidence():
    model = {
        "compartments": {"S": 990, "V": 0, "I": 10, "R": 0},
        "parameters": {"beta": 0, "gamma": 0.1, "v": 0.05},
        "equations": "S' = -beta*S*I - v*S\nV' = v*S\nI' = beta*S*I - gamma*I\nR' = gamma*I",
    }
    table = simulate(model, ["new(infection)"]).table()
    assert table["V"][-1] > 900
    assert set(table["new(infection)"]) == {0}


def test_rt_follows_schedules_and_events():
    fields = {
        "parameters": {"beta": {"linear": [[10, 0.3], [20, 0.1]]}},
        "events": [{"at": 30, "set": {"gamma": 0.2}}],
    }
    table = simulate("sir", ["rt"], **fields).table()
    t = table["t"].to_numpy()
    ratio = np.interp(t, [10, 20], [0.3, 0.1]) / np.where(t < 30, 0.1, 0.2)
    assert_allclose(table["rt"], ratio * table["S"].to_numpy() / 1000, rtol=1e-9)


def test_rt_of_three_groups_is_the_spectral_radius_at_each_time():
    contacts = np.array([[3, 1, 2], [1, 4, 1], [5, 2, 1]]) * 1e-4
    force = [" + ".join(f"{c:.4f}*I{j}" for j, c in enumerate(row)) for row in contacts]
    model = {
        "compartments": {f"{x}{i}": 300 if x == "S" else 1 for x in "SI" for i in range(3)},
        "equations": {f"S{i}": f"-S{i}*({force[i]})" for i in range(3)}
        | {f"I{i}": f"S{i}*({force[i]}) - 0.1*I{i}" for i in range(3)},
    }
    table = simulate(model, ["rt"], time={"end": 60, "step": 20}).table()
    rows = table["S0", "S1", "S2"].to_numpy()
    expected = [max(abs(np.linalg.eigvals(row[:, None] * contacts / 0.1))) for row in rows]
    assert_allclose(table["rt"], expected, rtol=1e-9)
    result = run("sweep", model, time={"end": 60}, vary={"I0": [1]}, metrics=["peak(rt)"])
    assert result.table()["peak(rt)"][0] == pytest.approx(expected[0])
    assert "output_times_only" in warnings_of(result)


def test_a_declared_rt_is_the_users_own():
    model = DECAY | {"definitions": {"rt": "2*k"}}
    assert set(simulate(model, ["rt"]).table()["rt"]) == {0.2}


@pytest.mark.parametrize(
    "fields",
    [
        {"parameters": {"imports": {"steps": [[200, 10], [200.5, 0]]}}},
        {"parameters": {"pulse": 10}},
    ],
)
def test_no_step_jumps_a_short_pulse(fields):
    model = {
        "compartments": {"I": 0},
        "parameters": {"imports": 0, "pulse": 0},
        "equations": {"I": "imports + if(200 <= t < 200.5, pulse, 0)"},
    }
    table = simulate(model, time={"end": 1000, "step": 500}, **fields).table()
    assert table["I"].to_list() == pytest.approx([0, 5, 5], abs=1e-9)


@pytest.mark.parametrize(("at", "step"), [(40, 1), (0.3, 0.1)])
def test_the_row_at_an_event_shows_the_state_after_it(at, step):
    events = [{"at": at, "set": {"I": 600}}]
    table = simulate("sir", time={"end": 50, "step": step}, events=events).table()
    assert table.filter(t=at)["I"].to_list() == [600]


def test_going_negative_warns_and_names_the_compartment():
    model = {
        "compartments": {"S": 10, "I": 1},
        "parameters": {"beta": 0.01, "v": 1},
        "equations": {"S": "-beta*S*I - v", "I": "beta*S*I"},
    }
    assert warnings_of(simulate(model))["negative_state"].startswith("S falls below zero")
    assert not simulate("sir", end=2000).warnings


def test_returning_from_too_deep_a_trough_warns_and_names_the_compartment():
    model = {
        "compartments": {"I": 0.5},
        "parameters": {"k": {"steps": [[0, -1], [700, 1]]}},
        "equations": {"I": "k*I*(1 - I)"},
    }
    assert warnings_of(simulate(model, end=1400))["deep_trough"].startswith("I falls below 1e-250")
    assert "deep_trough" not in warnings_of(simulate(model, end=700))


def test_an_undefined_output_is_null_with_a_warning():
    result = simulate("sir", ["I/R"])
    assert result.table()["I/R"].is_null().to_list() == [True] + [False] * 50
    assert "'I/R'" in warnings_of(result)["not_finite"]


def test_a_run_that_blows_up_fails_and_says_when():
    with pytest.raises(ComputeError, match=r"t = (1|0\.9999\d*)\b") as caught:
        simulate(BLOW_UP, end=2)
    assert caught.value.code == "blow_up"


def test_provenance_names_the_method_that_was_used():
    solver = simulate("sir", solver={"method": "gss1", "step": 0.5}).provenance.solver
    assert (solver["method"], solver["step"], solver["runs"]) == ("gss1", 0.5, {"gss1": 1})


@pytest.mark.parametrize(
    ("model", "output", "code", "words"),
    [
        ("sir", "new(infectoin)", "unknown_flow", "did you mean 'infection'"),
        ("sir", "new(R -> S)", "unknown_flow", "the model has infection, recovery"),
        ("sir", "new(infection) + gama", "unknown_name", "column 18"),
        (DECAY, "rt", "no_infection", "no infection was found"),
        ("sir", "__import__('os')", "syntax_error", "column 1"),
    ],
)
def test_a_bad_output_is_refused(model, output, code, words):
    fault = refusal("simulation", model, time={"end": 5}, outputs=["t + 1", output])
    assert (fault.pointer, fault.code) == ("/outputs/1", code)
    assert words in fault.message


def test_a_series_cannot_replace_a_column_of_the_table():
    time = {"end": 5, "start_date": "2026-01-01"}
    model = DECAY | {"definitions": {"date": "2*t"}}
    assert refusal("simulation", model, time=time, outputs=["date"]).code == "duplicate_name"
