from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rnought.simulation.grid import TimeSpec
from tests.local import refusal


def dates(unit, **fields):
    return [each.isoformat() for each in TimeSpec(**fields).columns(unit)["date"]]


def test_the_end_is_the_last_time_even_between_steps():
    assert TimeSpec(start=1, end=8, step=3).grid().tolist() == [1, 4, 7, 8]
    assert TimeSpec(end=0.5).grid().tolist() == [0, 0.5]


@settings(derandomize=True, deadline=None)
@given(st.decimals(-100, 100, places=2), st.decimals("0.001", 10, places=3), st.integers(1, 300))
def test_times_are_the_decimals_that_a_user_would_write(start, step, count):
    expected = [float(start + Decimal(k) * step) for k in range(count + 1)]
    assert (
        TimeSpec(start=expected[0], end=expected[-1], step=float(step)).grid().tolist() == expected
    )


def test_a_step_of_a_third_leaves_no_sliver_at_the_end():
    assert np.diff(TimeSpec(end=7, step=1 / 3).grid()) == pytest.approx([1 / 3] * 21)


def test_weeks_keep_their_weekday_across_a_week_53():
    found = dates("week", end=3, start_date=date(2020, 12, 23))
    assert found == ["2020-12-23", "2020-12-30", "2021-01-06", "2021-01-13"]


def test_sevenths_of_a_week_are_whole_days():
    found = dates("week", end=4, step=1 / 7, start_date="2026-02-01")
    assert found == [f"2026-02-{day:02}" for day in range(1, 29)] + ["2026-03-01"]


def test_months_and_years_follow_the_calendar():
    assert dates("month", end=2, start_date="2024-01-31") == [
        "2024-01-31",
        "2024-02-29",
        "2024-03-31",
    ]
    assert dates("year", end=1, step=0.5, start_date="2024-02-29") == [
        "2024-02-29",
        "2024-08-29",
        "2025-02-28",
    ]


def test_the_start_date_is_that_of_the_start():
    found = dates("day", start=10, end=11, step=0.5, start_date="2026-01-01")
    assert found == ["2026-01-01", "2026-01-01", "2026-01-02"]


@pytest.mark.parametrize(
    ("time", "pointer", "words"),
    [
        ({"end": 0}, "/time", "must come after"),
        ({"start": 5, "end": 2}, "/time", "must come after"),
        ({"end": 10, "step": 0}, "/time/step", "greater than 0"),
        ({"end": 1e9}, "/time/step", "limit of 1,000,001"),
        ({"end": 1, "step": 1e-320}, "/time/step", "limit of 1,000,001"),
        ({"end": 1e300}, "/time/end", "less than"),
        ({"end": 5, "start_date": "01/02/2026"}, "/time/start_date", "YYYY-MM-DD"),
        ({"end": 5, "start_date": 20260102}, "/time/start_date", "YYYY-MM-DD"),
        ({"end": 5, "start_date": "2026-02-30"}, "/time/start_date", "day"),
        ({"end": 400, "start_date": "9999-01-01"}, "/time/start_date", "9999"),
    ],
)
def test_a_bad_time_is_refused(time, pointer, words):
    fault = refusal("simulation", "sir", time=time)
    assert fault.pointer == pointer
    assert words in fault.message
