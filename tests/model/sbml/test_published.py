"""Epidemic models from BioModels, and the faults of analysis that such models have shown."""

import pytest

from rnought.model.sbml.importing import read_sbml
from tests.local import run
from tests.model.sbml.files import agreed
from tests.public_data import public_data

# By hand, from the equations and the values in each file.
R0 = {
    "294": 17 * (0.5 + 0.5 * 0.3 * (365 / 21 + 0.02) / (730 / 21 + 0.02)),
    "708": 2e-8 * 50_000 / (0.00034246 + 0.0004),
    "709": 1.8e-8 * 50_000 / (0.00034246 + 0.0004),
    "716": 45_685 / (45_682 + 439_197 * 30 / 730) * 2060 * 2,
    "726": 1.58e-7 * 3e6 * 1.08 / (0.08 * 1.17) * 6 * 0.4 / (6.17 * 1.08),
    "957": 2.09e-7 * 5_999_815 / (0.909 + 0.1),
    "969": 0.41 / (0.05 + 0.01 + 0.229885),
    "974": 0.833 / (0.125 + 0.006),
    "977": 0.8799 * 14.83 * (1 - 0.3199) * 0.0168 / ((0.0168 + 0.71) * (0.07151 + 0.0286)),
    "979": 3,
    "981": 0.054043 * 40.319 * (0.6628 / 0.63069888 + 0.80987 * 0.3372 / 0.55671),
    "983": 2.115e-8 * 66_990_210 * (0.8 * (0.2 * 5 + 0.8 * 4) + 0.2 * 0.3 * 5),
}
REASONS = {"882": "no_disease_free_state", "971": "time_dependent"}


def published(number):
    return next(public_data("sbml").glob(f"BIOMD*0{number}_*.xml")).read_bytes()


def analysis(document):
    return run("analysis", document, sections=["r0"])


def test_every_file_imports():
    assert all(read_sbml(each.read_bytes()).series for each in public_data("sbml").glob("*.xml"))


@pytest.mark.parametrize("number", ["955", "983"])
def test_a_model_with_events_runs_as_in_libroadrunner(number):
    agreed(published(number).decode(), end=100)


@pytest.mark.parametrize("number", R0)
def test_r0_is_the_one_found_by_hand(number):
    document = read_sbml(published(number)).document.to_data()
    assert analysis(document).r0.value == pytest.approx(R0[number], rel=1e-9)


@pytest.mark.parametrize("number", REASONS)
def test_a_model_with_no_r0_gives_the_reason(number):
    document = read_sbml(published(number)).document.to_data()
    assert analysis(document).skipped["r0"].code == REASONS[number]


@pytest.mark.parametrize("rate", ["b*(1 + late*t)", "if(late == 1, b*exp(-t), b)"])
def test_a_phase_that_an_event_will_switch_on_leaves_the_r0_of_before(rate):
    model = {
        "compartments": {"S": 99, "I": 1},
        "parameters": {"b": 0.01, "late": 0},
        "equations": {"S": f"-{rate}*S*I", "I": f"{rate}*S*I - I/2"},
        "events": [{"at": 5, "set": {"late": 1}}],
    }
    result = analysis(model)
    assert result.r0.value == pytest.approx(2)
    assert "events_ignored" in [each.code for each in result.warnings]


def test_a_way_into_infection_with_no_contact_leaves_no_disease_free_state():
    equations = {"S": "1 - S*I - S/9", "I": "S*I/2 + D/7", "D": "S*I/2 + S/9 - D/7"}
    result = analysis({"compartments": {"S": 9, "I": 1, "D": 0}, "equations": equations})
    assert result.skipped["r0"].code == "no_disease_free_state"
