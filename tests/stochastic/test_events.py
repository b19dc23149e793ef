"""Events and readings of stochastic runs."""

import numpy as np
import pytest

from tests.local import DECAY, warnings_of
from tests.stochastic.runs import ARRIVALS, assert_moments, at, replicated


def test_the_row_at_an_event_shows_the_state_after_it():
    events = [{"at": 40, "set": {"X": 600, "k": 0}}]
    result = replicated(DECAY, 60, 5, step=20, events=events)
    assert set(at(result, 40)["X"]) == set(at(result, 60)["X"]) == {600}


def test_an_event_that_moves_a_share_keeps_the_mean_and_the_sum():
    events = [{"at": 0.5, "set": {"X": "0.75*X", "Y": "Y + 0.25*X"}}]
    result = replicated(DECAY, 1, 4000, parameters={"k": 0}, initial={"X": 101}, events=events)
    end = at(result, 1)
    assert not result.warnings
    assert set(end["X"] + end["Y"]) == {101}
    assert_moments(end["Y"], 25.25, 0.25 * 0.75)


def test_an_event_that_brings_in_part_of_an_individual_warns():
    result = replicated(DECAY, 1, 1, events=[{"name": "seed", "at": 0.5, "set": {"X": "X + k"}}])
    assert "'seed'" in warnings_of(result)["rounded_event"]


@pytest.mark.parametrize(("size", "overshoot"), [(100, 0), (10**8, 20)])
def test_a_state_event_fires_where_its_condition_turns(size, overshoot):
    events = [{"when": f"X <= {size // 2}", "set": {"k": 0}}]
    left = at(replicated(DECAY, 100, 50, initial={"X": size}, events=events), 100)["X"]
    assert size // 2 - overshoot <= left.min() <= left.max() <= size // 2


def test_a_condition_on_the_time_fires_on_time_with_no_jump_to_wake_it():
    events = [{"when": "sin(t) > 0.5", "set": {"X": "X + round_", "round_": "1e6*t"}}]
    model = ARRIVALS | {"parameters": {"v": 0, "round_": 0}, "events": events}
    result = replicated(model, 20, 1, outputs=["round_"])
    assert result.table()["round_"][-1] == pytest.approx(1e6 * (6 + 1 / 6) * np.pi, rel=1e-10)


def test_flows_with_the_same_rate_are_counted_apart():
    flows = [
        {"name": "a", "from": "X", "to": "Y", "rate": "k*X"},
        {"name": "b", "from": "X", "rate": "k*X"},
    ]
    fields = {"outputs": ["new(a)", "new(b)", "X/2"], "metrics": ["total(a)", "peak(new(b))"]}
    result = replicated(DECAY | {"flows": flows}, 20, 20, step=2, initial={"X": 10**5}, **fields)
    x, y, a, b, half = (each.to_numpy().reshape(20, -1) for each in result.table()[:, 2:])
    assert a.dtype == np.int64
    assert (a.cumsum(axis=1) == y).all()
    assert (10**5 - (a + b).cumsum(axis=1) == x).all()
    assert (half == x / 2).all()
    assert (result.table("replicates")["total(a)"].to_numpy() == y[:, -1]).all()
    assert (result.table("replicates")["peak(new(b))"].to_numpy() == b.max(axis=1)).all()


def test_peaks_and_integrals_are_those_between_the_output_times():
    """One individual lives for an exponential time, and the peak of Y is when it ends."""
    metrics = ["integral(X)", "peak_time(Y)", "peak(Y)"]
    table = replicated(DECAY, 500, 3000, initial={"X": 1}, metrics=metrics).table("replicates")
    assert_moments(table["integral(X)"], 10, 100)
    assert table["peak_time(Y)"].to_numpy() == pytest.approx(table["integral(X)"].to_numpy())
    assert set(table["peak(Y)"]) == {1}


def test_rt_follows_the_susceptibles():
    table = replicated("sir", 50, 3, step=10, outputs=["rt"]).table()
    assert table["rt"].to_numpy() == pytest.approx(3 * table["S"].to_numpy() / 1000)


def test_initial_values_are_rounded_fairly_with_a_warning():
    result = replicated(DECAY, 1, 4000, initial={"X": 10.3, "Y": 4.7})
    assert "rounded_initial" in warnings_of(result)
    assert set(at(result, 0)["X"] + at(result, 0)["Y"]) == {15}
    assert_moments(at(result, 0)["X"], 10.3, 0.21)
