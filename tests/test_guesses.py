"""What a newcomer writes first either works, or is refused with the right spelling."""

import polars as pl
import pytest

import rnought

SIR = rnought.load("sir").document
COLUMNS = {"date": ["2024-01-01", "2024-01-02", "2024-01-03"], "value": [10, 12, 15]}
FIT = {
    "kind": "fit",
    "model": "sir",
    "data": {"columns": COLUMNS},
    "observe": [{"as": "I"}],
    "estimate": {"beta": [0.1, 1]},
}


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"model": SIR | {"strata": {"age": ["young", "old"]}}}, "{dimensions: {age: ["),
        ({"model": SIR | {"strata": ["young", "old"]}}, "{dimensions: {age: ["),
        ({"model": SIR | {"scenarios": [{"name": "low"}]}}, 'such as {"distancing": {"beta"'),
        ({"model": SIR | {"id": "sir", "warnings": []}}, "?format=document"),
        ({"estimate": ["beta"]}, 'such as {"beta": {"from": 0.1, "to": 5}}'),
        ({"data": {"columns": COLUMNS, "where": "a == 1"}}, 'such as {"region": "North"}'),
        ({"data": {"columns": COLUMNS, "where": {"date": {">": 1}}}}, "'from' and 'to'"),
        ({"observe": [{"column": "cases", "as": "I"}]}, "'rename: {old: new}'"),
        ({"model": "influenza", "parameters": {"beta": 1}}, "follows from Re, contact, gamma"),
    ],
)
def test_a_wrong_guess_is_shown_the_spelling(change, advice):
    with pytest.raises(rnought.InputError) as refusal:
        rnought.run(FIT | change)
    assert advice in refusal.value.faults[0].message


def test_bare_columns_in_a_document_are_shown_their_place():
    with pytest.raises(rnought.InputError, match="put the values under 'columns'"):
        rnought.run("{kind: fit, model: sir, data: {t: [1, 2], value: [3, 4]}}")


def test_python_callers_may_give_bare_columns():
    options = {"observe": FIT["observe"], "drift": ["beta"], "filter": {"particles": 200}}
    with pytest.warns(rnought.RnoughtWarning):
        bare, frame = (
            rnought.load("sir").forecast(data, 1, **options).table()
            for data in (COLUMNS, pl.DataFrame(COLUMNS))
        )
    assert bare.equals(frame)
