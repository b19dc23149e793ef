"""Warnings about strata that are valid but may not be what their author meant."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from rnought.errors import Notice
from rnought.model.core import Structure
from rnought.model.strata.dimensions import Dimension
from rnought.model.strata.expansion import Expansion
from rnought.model.strata.layout import Layout


def unused_matrices(layout: Layout, expansion: Expansion) -> Iterator[Notice]:
    """A matrix does nothing until a rate calls it."""
    for name in layout.mixing:
        if name not in expansion.called:
            message = (
                f"the matrix '{name}' is not used; put it in the force of infection, as in "
                f"beta*S*{name}(I/N)"
            )
            yield Notice(code="unused_name", message=message)


def isolated_levels(structure: Structure, layout: Layout) -> Iterator[Notice]:
    """Without mixing or movement, each level has an epidemic of its own."""
    known: dict[Expr, frozenset[tuple[Dimension, int]]] = {}

    def levels(node: Expr) -> frozenset[tuple[Dimension, int]]:
        if node not in known:
            own = layout.names.part(node).stratum.items() if node in compartments else ()
            known[node] = frozenset(own).union(*map(levels, node.args))
        return known[node]

    compartments = set(structure.compartments)
    isolated = {each for each in layout.names.dimensions if len(each.levels) > 1}
    for flow in structure.flows:
        if not isolated:
            return
        ends = [each for each in (flow.source, flow.target) if each is not None]
        met = [dimension for dimension, _ in levels(sympy.Tuple(flow.rate, *ends))]
        isolated = {each for each in isolated if met.count(each) < 2}
        if flow.target is not None and flow.rate.free_symbols & compartments:
            # Through a compartment that all levels share, such as water or mosquitoes.
            drivers = [levels(x) for x in flow.rate.free_symbols & compartments]
            reached = {dimension for dimension, _ in levels(flow.target)}
            isolated -= {x for x in reached if any(x not in dict(each) for each in drivers)}
    for dimension in layout.names.dimensions:
        if dimension in isolated:
            message = (
                f"nothing links the levels of {dimension.name}, so each has an epidemic of its "
                f"own; mix them with a matrix, or sum_{dimension.name}(I)/sum_{dimension.name}(N)"
            )
            yield Notice(code="isolated_strata", message=message)
