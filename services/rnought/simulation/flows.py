"""The flows that `new(...)` and `total(...)` name."""

import re
from collections.abc import Callable

import sympy
from sympy import Expr

from rnought.analysis.infection import find_infection
from rnought.errors import refuse, shorten, suggestion
from rnought.model.core import Flow, Model
from rnought.model.recovery import flow_name
from rnought.model.scope import Role

INFECTION = "infection"

_ARROW = re.compile("->|→")


def flow_rate(model: Model, written: str) -> Expr:
    """The summed rate of the flows with this name, between these ends, or into this compartment.

    Where no flow is called `infection`, that is the new infections that R0 counts.
    """
    name, flows = written.strip(), model.structure.flows
    if rates := [flow.rate for flow in flows if flow.name == name]:
        return sympy.Add(*rates)
    if rates := [flow.rate for flow in flows if flow_name(flow.source, flow.target) == name]:
        return sympy.Add(*rates)
    if name == INFECTION and (infection := find_infection(model.structure)):
        return sympy.Add(*infection.new_infections.values())
    if rates := [flow.rate for flow in filter(_by_ends(model, name), flows)]:
        return sympy.Add(*rates)
    names = list(dict.fromkeys(flow.name for flow in flows))
    known = f"the model has {shorten(', '.join(names), 300) or 'none'}"
    hint = suggestion(name, [*names, INFECTION] if name != INFECTION else names)
    raise refuse("unknown_flow", f"unknown flow '{shorten(name)}' ({known}){hint}")


def _by_ends(model: Model, written: str) -> Callable[[Flow], bool]:
    """`S -> E`, or `E` for everything that enters it."""
    ends = _ARROW.split(written)
    if len(ends) == 2:
        source, target = (model.scope.symbol(each, Role.COMPARTMENT) for each in ends)
        return lambda flow: (flow.source, flow.target) == (source, target)
    entered = model.scope.matches(written)
    return lambda flow: flow.target is not None and [flow.target.name] == entered
