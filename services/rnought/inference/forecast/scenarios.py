"""What-ifs: changes to a filtered cloud and its model at the last observation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr, Symbol

from rnought.errors import ComputeError, refuse, shorten, suggestion, within
from rnought.inference.forecast.cloud import Cloud
from rnought.inference.forecast.dynamics import Dynamics
from rnought.model.core import Schedule
from rnought.model.document import ParameterValue, ScheduleSpec
from rnought.model.numeric import array_function
from rnought.model.parser import Reader
from rnought.model.scope import Role
from rnought.model.values import check_range, read_setting


@dataclass(frozen=True)
class Scenario:
    """`settings` are evaluated in each particle at the origin. `dynamics` has the new schedules."""

    name: str
    dynamics: Dynamics
    settings: Mapping[Symbol, Expr]

    def apply(self, cloud: Cloud, origin: float) -> Cloud:
        """A drifting parameter goes on from its new value. If that is not a multiple or the like
        of its old one, it is also where the walk returns to."""
        dynamics, model = self.dynamics, self.dynamics.model
        structure, walks = model.structure, {x.symbol: i for i, x in enumerate(dynamics.walks)}
        evaluate = array_function(structure.symbols, list(self.settings.values()))
        found = evaluate(dynamics.arguments(cloud, origin)).T
        state, parameters = cloud.state.copy(), cloud.parameters.copy()
        shifts, pending = cloud.shifts.copy(), cloud.pending.copy()
        for (symbol, expression), values in zip(self.settings.items(), found, strict=True):
            low, high = _allowed(dynamics, symbol)
            if not (np.isfinite(values) & (values >= low) & (values <= high)).all():
                message = (
                    f"the scenario '{shorten(self.name)}' can take '{symbol}' outside its range"
                )
                raise ComputeError("out_of_range", f"{message}; bound it with min or max")
            if symbol in structure.compartments:
                state[structure.compartments.index(symbol)] = values
                continue
            if (row := walks.get(symbol)) is not None:
                if not expression.has(symbol):
                    shifts[row] = pending[row] = 0
                values = dynamics.walks[row].shifted(values, -shifts[row])
            parameters[structure.parameters.index(symbol)] = values
        return replace(cloud, state=state, parameters=parameters, shifts=shifts, pending=pending)


def read_scenarios(
    dynamics: Dynamics, given: Mapping[str, str | Mapping[str, ParameterValue]], origin: float
) -> list[Scenario]:
    """The times of a request's schedule count from the origin; the model's own keep its clock."""
    own, scenarios = dynamics.model.document.scenarios, []
    for name, changes in given.items():
        with within("scenarios", name):
            if not isinstance(changes, str):
                scenarios.append(_read(dynamics, name, changes, origin, origin))
            elif changes in own:
                scenarios.append(_read(dynamics, name, own[changes], origin, 0))
            else:
                known = f"the model has {shorten(', '.join(own), 300) or 'none'}"
                message = f"unknown scenario '{shorten(changes)}' ({known})"
                raise refuse("unknown_scenario", message + suggestion(changes, own))
    return scenarios


def _read(
    dynamics: Dynamics, name: str, changes: Mapping[str, ParameterValue], origin: float, zero: float
) -> Scenario:
    model, reader = dynamics.model, Reader(dynamics.model.scope)
    schedules, settings, seen = dict(model.schedules), dict[Symbol, Expr](), set[Symbol]()
    for key, value in changes.items():
        roles = [Role.PARAMETER, *[Role.COMPARTMENT] * (not isinstance(value, ScheduleSpec))]
        symbol = reader.symbol(key, roles, key)
        if symbol in seen:
            raise refuse("duplicate_name", f"'{symbol}' is given twice", key)
        seen.add(symbol)
        schedules.pop(symbol, None)
        if not isinstance(value, ScheduleSpec):
            settings[symbol] = reader.read_amount(value, key)
            with within(key):
                if settings[symbol].is_number:
                    check_range(float(settings[symbol]), _allowed(dynamics, symbol))
                _check_matters(dynamics, symbol)
            continue
        schedule = read_setting(value, model.ranges.get(symbol), reader, key)
        assert isinstance(schedule, Schedule)
        if schedule.linear and any(walk.symbol == symbol for walk in dynamics.walks):
            raise refuse("invalid_value", f"'{symbol}' drifts, so give it 'steps'", key, "linear")
        schedule = replace(schedule, times=tuple(zero + each for each in schedule.times))
        schedules[symbol] = schedule
        if schedule.times[0] <= origin:
            settings[symbol] = reader.read(schedule.value_at(origin, np.nan), key)
    varied = replace(dynamics.varied, model=replace(model, schedules=schedules))
    return Scenario(name, replace(dynamics, varied=varied), settings)


def _allowed(dynamics: Dynamics, symbol: Symbol) -> tuple[float, float]:
    if symbol in dynamics.model.structure.compartments:
        return 0, np.inf
    return dynamics.model.ranges.get(symbol, (-np.inf, np.inf))


def _check_matters(dynamics: Dynamics, symbol: Symbol) -> None:
    model = dynamics.model
    later = [*model.structure.derivatives, *(each.expression for each in dynamics.series)]
    later += [rate for each in dynamics.series for rate in each.increments.values()]
    is_initial = any(each.has(symbol) for each in model.initial)
    if is_initial and not model.events and not any(each.has(symbol) for each in later):
        message = f"'{symbol}' only gives initial values, so a change now would do nothing"
        raise refuse("invalid_value", message)
