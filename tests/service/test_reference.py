import pytest

from tests.reference import CASES, PASTED


def assert_reaches_the_reference(service, model, case):
    expected = case["expected"]["simulation"]
    request = {"model": model, "parameters": case["parameters"], "time": {"end": expected["end"]}}
    job = service.run({"kind": "simulation", **request})
    columns = job["result"]["tables"]["trajectory"]["columns"]
    for name, final in expected["final"].items():
        assert abs(columns[name][-1] - final) <= 1e-6 * max(map(abs, columns[name])), name

    values = model["parameters"] | case["parameters"]
    name = next(iter(values))
    job = service.run(
        {"kind": "sweep", **request, "vary": {name: {"values": [values[name]]}}, "metrics": ["r0"]}
    )
    (r0,) = job["result"]["tables"]["runs"]["columns"]["r0"]
    assert r0 == pytest.approx(case["expected"]["r0"], rel=0, abs=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_a_reference_model_gives_its_final_state_and_r0(service, name):
    assert_reaches_the_reference(service, CASES[name]["model"], CASES[name])


@pytest.mark.parametrize("name", PASTED)
def test_equations_pasted_from_a_paper_give_the_same(service, name):
    assert_reaches_the_reference(service, PASTED[name], CASES[name])
