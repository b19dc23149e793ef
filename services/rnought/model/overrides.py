"""A model with the values that a request asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from rnought.errors import refuse, shorten, suggestion
from rnought.model.core import Model, Schedule
from rnought.model.document import EventSpec, Expression, ParameterValue
from rnought.model.events import add_events, check_events
from rnought.model.parser import Reader
from rnought.model.scope import Role
from rnought.model.values import Settings, check_initial, read_settings


def override(
    model: Model,
    *,
    scenario: str | None = None,
    parameters: Mapping[str, ParameterValue] | None = None,
    initial: Mapping[str, Expression] | None = None,
    events: Sequence[EventSpec] = (),
) -> Model:
    """Apply the scenario, then the parameters and initial values; add the events to the model's."""
    reader = Reader(model.scope)
    values, schedules = dict(model.values), dict(model.schedules)
    for settings in (
        _scenario(model, scenario, reader),
        read_settings(parameters or {}, model.ranges, reader, "parameters"),
    ):
        for symbol, setting in settings.items():
            if isinstance(setting, Schedule):
                schedules[symbol] = setting
            else:
                values[symbol] = setting
                schedules.pop(symbol, None)
    changed = replace(
        model,
        values=values,
        schedules=schedules,
        initial=_initial(model, initial or {}, reader),
        events=add_events(model.events, events, reader),
        warnings=(*model.warnings, *reader.notices),
    )
    check_events(changed)
    check_initial(changed, "initial")
    return changed


def _scenario(model: Model, name: str | None, reader: Reader) -> Settings:
    scenarios = model.document.scenarios
    if name is None:
        return {}
    if name not in scenarios:
        known = f"the model has {shorten(', '.join(scenarios), 300) or 'none'}"
        message = f"unknown scenario '{shorten(name)}' ({known}){suggestion(name, scenarios)}"
        raise refuse("unknown_scenario", message, "scenario")
    return read_settings(scenarios[name], model.ranges, reader, "scenario")


def _initial(model: Model, given: Mapping[str, Expression], reader: Reader) -> tuple[Expr, ...]:
    changes: dict[Symbol, Expr] = {}
    for key, written in given.items():
        symbol = reader.symbol(key, [Role.COMPARTMENT], "initial", key)
        if symbol in changes:
            raise refuse("duplicate_name", f"'{symbol}' is given twice", "initial", key)
        changes[symbol] = reader.read_fixed(written, "initial", key)
    pairs = zip(model.structure.compartments, model.initial, strict=True)
    return tuple(changes.get(symbol, own) for symbol, own in pairs)
