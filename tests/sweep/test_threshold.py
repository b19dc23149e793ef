import math

import pytest
from scipy.optimize import brentq

from tests.local import BLOW_UP, refusal, run, warnings_of

STILL = {"compartments": {"X": 1}, "parameters": {"a": 1}, "equations": {"X": "0*a"}}


def of(expression, target, low=0, high=10):
    vary = {"a": {"from": low, "to": high}}
    return run(
        "threshold", STILL, vary=vary, metric=f"final({expression})", target=target, time={"end": 1}
    )


def test_r0_of_sir_is_1_where_gamma_is_beta():
    result = run("threshold", "sir", vary={"gamma": {"from": 0.01, "to": 1}}, metric="r0", target=1)
    assert result.value == pytest.approx(0.3, rel=1e-9)
    assert [(each.direction, each.jumps) for each in result.crossings] == [("falling", False)]
    assert not result.warnings


@pytest.mark.parametrize(("name", "end", "value"), [("gamma", 100, 0.3), ("beta", 1e12, 0.1)])
def test_a_crossing_close_to_the_start_of_a_wide_range_is_exact(name, end, value):
    result = run("threshold", "sir", vary={name: {"from": 0, "to": end}}, metric="r0", target=1)
    assert result.value == pytest.approx(value, rel=1e-11)


def test_rounding_does_not_make_a_constant_metric_cross():
    fields = {"metric": "final(N)", "target": 1000, "time": {"end": 300}}
    result = run("threshold", "sir", vary={"beta": {"from": 0, "to": 1}}, **fields)
    assert [each.direction for each in result.crossings] == ["level"]


def test_the_beta_that_gives_a_peak_of_200_is_that_of_the_closed_form():
    def peak(beta):
        return 1000 - 100 / beta * (1 + math.log(990 * beta / 100))

    vary = {"beta": {"from": 1, "to": 0.11, "scale": "log"}}
    result = run("threshold", "sir", vary=vary, metric="peak(I)", target=200, time={"end": 500})
    assert result.value == pytest.approx(brentq(lambda x: peak(x) - 200, 0.11, 1), rel=1e-6)
    assert result.crossings[0].direction == "rising"


def test_a_range_with_no_crossing_says_what_the_metric_does():
    result = of("a^2", -1)
    assert (result.value, result.crossings) == (None, [])
    assert "between 0 and 100" in warnings_of(result)["no_crossing"]


def test_several_crossings_are_all_given():
    result = of("cos(a)", 0)
    assert [each.value for each in result.crossings] == pytest.approx(
        [k * math.pi / 2 for k in (1, 3, 5)]
    )
    assert result.value == pytest.approx(math.pi / 2)
    assert "3 times" in warnings_of(result)["several_crossings"]


@pytest.mark.parametrize(
    ("expression", "target", "value", "direction"),
    [
        ("a", 0, 0, "rising"),
        ("a", 5, 5, "rising"),
        ("-a", -10, 10, "falling"),
        ("(a - 2)^2", 0, 2, "level"),
        ("max(a, 3.123)", 3.123, 3.123, "rising"),
        ("max(-a, -3.123)", -3.123, 3.123, "falling"),
    ],
)
def test_a_target_that_is_met_exactly_is_one_crossing(expression, target, value, direction):
    (crossing,) = of(expression, target).crossings
    assert (crossing.value, crossing.direction) == (pytest.approx(value), direction)


def test_two_crossings_between_points_of_the_scan_are_found():
    found = [each.value for each in of("(a - 3.02)^2", 1e-6).crossings]
    assert found == pytest.approx([3.019, 3.021], rel=1e-9)


def test_a_jump_over_the_target_is_not_passed_off_as_a_solution():
    result = of("if(a < 3.33, 0, 1)", 0.5)
    assert result.value == pytest.approx(3.33)
    assert "jump" in warnings_of(result)


def test_failed_runs_are_reported_and_the_rest_is_searched():
    vary = {"a": {"from": 0, "to": 0.6, "count": 8}}
    result = run("threshold", BLOW_UP, vary=vary, metric="final(I)", target=2, time={"end": 2})
    assert result.value == pytest.approx(0.25, rel=1e-6)
    assert "runs_failed" in warnings_of(result)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"vary": {"beta": {"from": 0, "to": 1}, "gamma": {"from": 0, "to": 1}}}, "/vary"),
        ({"vary": {"beta": {"from": 1, "to": 1}}}, "/vary/beta"),
        ({"vary": {"beta": {"from": -1, "to": 1}}}, "/vary/beta/from"),
        ({"metric": "peak(J)"}, "/metric"),
        ({"metric": "peak(I)"}, "/time"),
    ],
)
def test_a_bad_threshold_is_refused(fields, pointer):
    good = {"vary": {"beta": {"from": 0, "to": 1}}, "metric": "r0", "target": 1}
    assert refusal("threshold", "sir", **good | fields).pointer == pointer
