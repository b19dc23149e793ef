"""The equations with each force of infection as an unknown, so that the rest is linear."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from rnought.analysis.equilibria.hiding import by_shape
from rnought.analysis.rational import factored
from rnought.model.core import Structure
from rnought.model.terms import terms_of

Route = tuple[Symbol | None, Symbol | None]


@dataclass(frozen=True)
class Forced:
    """`rates` are the derivatives, with a symbol for each of the `forces`."""

    rates: Mapping[Symbol, Expr]
    forces: Mapping[Symbol, Expr]


@lru_cache(maxsize=128)
def with_forces(structure: Structure) -> Forced:
    """A force is the rate per head of the nonlinear flows between two compartments.

    Forces that differ by a constant factor, as on the vaccinated and the others, share one symbol.
    """
    compartments = frozenset(structure.compartments)
    moving: dict[Route, list[Expr]] = defaultdict(list)
    per_head: dict[Route, Expr] = defaultdict(lambda: sympy.S.Zero)
    for flow in structure.flows:
        route = flow.source, flow.target
        for term in terms_of(flow.rate, compartments):
            if flow.source in sympy.Mul.make_args(term) and (term / flow.source).has(*compartments):
                per_head[route] += term / flow.source
            else:
                moving[route].append(term)
    forces: dict[Symbol, Expr] = {}
    for route, rate in sorted(per_head.items(), key=lambda each: sympy.count_ops(each[1])):
        moving[route].append(route[0] * _in_forces(rate, forces, compartments))
    terms: dict[Symbol | None, list[Expr]] = defaultdict(list)
    for (source, target), rates in moving.items():
        terms[source] += [-each for each in rates]
        terms[target] += rates
    return Forced({x: sympy.Add(*terms[x]) for x in structure.compartments}, forces)


def _in_forces(rate: Expr, forces: dict[Symbol, Expr], compartments: frozenset[Symbol]) -> Expr:
    """The rate as a multiple of a known force, or else as a new one."""
    shape = by_shape(rate, compartments)
    for symbol, force in forces.items():
        known = by_shape(force, compartments)
        if known.keys() == shape.keys():
            ratios = {factored(shape[each] / known[each]) for each in shape}
            if len(ratios) == 1:
                return ratios.pop() * symbol
    symbol = sympy.Dummy("force")
    forces[symbol] = rate
    return symbol
