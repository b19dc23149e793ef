"""A model that runs, from equations that give few values or none.

What the text leaves out gets a placeholder, chosen so that there is an outbreak to look at. Names
are a hint for that alone: `S…` starts full, `I…` is seeded, and `N` is the total.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Symbol

from rnought.errors import Notice, refuse, shorten, within
from rnought.model import spelling
from rnought.model.block import read_block
from rnought.model.building import load_document
from rnought.model.core import Flow, Model
from rnought.model.discovery import undeclared_names
from rnought.model.numeric import array_function

_TOTAL = re.compile(r"N(_?[a-z0-9]*)")
_POPULATION = 1000
_SEEDED = 0.01  # of the population
_RATE, _SHARE, _TURNOVER = 0.1, 0.5, 0.01
_INFECTIONS = 0.5  # by one case, in one unit of time


@dataclass(frozen=True)
class Draft:
    """A model, the names whose values are placeholders, and what else was assumed."""

    model: Model
    placeholders: Sequence[str] = ()
    notices: Sequence[Notice] = ()


def draft_model(equations: str) -> Draft:
    """The model of a block of equations, which need not declare its names."""
    with within("equations"):
        block = read_block(equations)
        if not block.derivatives:
            raise refuse("missing_equation", "there is no derivative yet, such as dS/dt = …")
        found = undeclared_names(block)
    compartments = list(block.derivatives)
    totals = {name: terms for name in found if (terms := _total(name, compartments))}
    # `S(0) = N − 1` needs N before there is a state to add up.
    used_at_start = " ".join(source.text for source in block.initial.values())
    totals = {name: terms for name, terms in totals.items() if name not in used_at_start}
    given = {spelling.greek(name) for name in block.initial}
    has_size = any(map(_TOTAL.fullmatch, [*found, *block.definitions]))
    initial = _initial(compartments, _POPULATION if has_size or given else 1)
    document: dict[str, Any] = {
        "name": shorten(("" if max(map(len, compartments)) == 1 else "-").join(compartments), 30),
        "compartments": {k: v for k, v in initial.items() if spelling.greek(k) not in given},
        "parameters": {
            name: _POPULATION if _TOTAL.fullmatch(name) else _RATE
            for name in found
            if name not in totals
        },
        **({"definitions": totals} if totals else {}),
        "equations": equations,
    }
    rates = [Symbol(name) for name in document["parameters"] if not _TOTAL.fullmatch(name)]
    document["parameters"] |= _lively_values(load_document(document), rates)
    notices = [
        Notice(
            code="assumed_total",
            message=f"{name} is taken to be {terms}, as no line says otherwise",
        )
        for name, terms in totals.items()
    ]
    placeholders = [*document["compartments"], *document["parameters"]]
    return Draft(load_document(document), placeholders, notices)


def _total(name: str, compartments: Sequence[str]) -> str:
    """`N` adds up all compartments, and `N_h` those that end in `h`."""
    match = _TOTAL.fullmatch(name)
    if not match or name == "N0":
        return ""
    return " + ".join(each for each in compartments if each.endswith(match[1].lstrip("_")))


def _susceptible(names: Sequence[str]) -> list[str]:
    return [name for name in names if name[0] in "Ss"] or list(names[:1])


def _initial(names: Sequence[str], population: float) -> dict[str, float]:
    full = _susceptible(names)
    others = [name for name in names if name not in full]
    seeded = next((name for name in others if name[0] in "Ii"), others[0] if others else None)
    values = dict.fromkeys(names, 0.0) | dict.fromkeys(full, (1 - _SEEDED) * population)
    return values | ({seeded: _SEEDED * population} if seeded else {})


def _lively_values(model: Model, free: Collection[Symbol]) -> dict[str, float]:
    """Shares of a half, births that make up for deaths, and transmission that beats recovery."""
    structure = model.structure
    full = [Symbol(name) for name in _susceptible([each.name for each in structure.compartments])]
    start = dict(zip(structure.compartments, model.initial_state().tolist(), strict=True))
    size = max(start.values()) or 1.0
    values = {each: model.values[each] for each in free}
    contacts = []
    for flow in structure.flows:
        own = [each for each in free if each in flow.rate.free_symbols]
        drivers = flow.rate.free_symbols & start.keys()
        complements = {1 - term for term in flow.rate.atoms(sympy.Add)}
        values |= dict.fromkeys(complements.intersection(own), _SHARE)
        if flow.source in full and drivers - {flow.source}:
            contacts.append(flow)
        elif flow.source is None and flow.rate in own:
            values[flow.rate] = _TURNOVER * size
        elif flow.source in full or (flow.source is None and flow.target in full):
            values |= dict.fromkeys(own, _TURNOVER)
    state = {each: start[each] if each in full else _SEEDED * size for each in start}
    for flow in contacts:
        values |= _transmission(model, flow, state, values, _INFECTIONS * _SEEDED * size)
    return {symbol.name: float(f"{value:.1g}") for symbol, value in values.items()}


def _transmission(
    model: Model, flow: Flow, state: dict[Symbol, float], free: dict[Symbol, float], wanted: float
) -> dict[Symbol, float]:
    """Scale the flow's betas, or else the parameter that moves it most, to give the wanted rate."""
    own = [each for each in free if each in flow.rate.free_symbols]
    symbols, values = model.structure.symbols, {**model.values, **free, **state}
    point = np.array([values.get(symbol, 0.0) for symbol in symbols])
    doubled = [point * [1 + (symbol == each) for symbol in symbols] for each in own]
    rate, *raised = array_function(symbols, [flow.rate])([point, *doubled])[:, 0]
    if not own or not 1e-30 < rate < 1e30:
        return {}
    betas = [each for each in own if spelling.greek(each.name).startswith("β")]
    return {each: free[each] * wanted / rate for each in betas or [own[int(np.argmax(raised))]]}
