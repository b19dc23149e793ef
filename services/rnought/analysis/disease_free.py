"""The disease-free state in numbers, for many sets of values at once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from rnought.analysis.calculus import jacobian
from rnought.analysis.graphs import components
from rnought.analysis.infection import find_infection
from rnought.analysis.resting import come_to_rest
from rnought.analysis.uninfected import before_outbreak, uninfected
from rnought.model.core import Structure
from rnought.model.functions import TIME
from rnought.model.numeric import Array, array_function


@dataclass(frozen=True)
class DiseaseFree:
    """Where each run rests without infection; `state` has shape (runs, compartments).

    Where a population grows without bound or dies out, `settled` is false, and `state` holds it as
    it was before the outbreak. A running total that keeps growing is `nan`.
    """

    state: Array
    settled: NDArray[np.bool_]


@dataclass(frozen=True)
class _Group:
    """Compartments whose disease-free equations depend on each other, and on `inputs`."""

    members: tuple[Symbol, ...]
    inputs: tuple[Symbol, ...]
    rates_and_slopes: tuple[Expr, ...]
    linear: bool


def disease_free(
    structure: Structure, parameters: Array, initial: Array, time: float = 0.0
) -> DiseaseFree:
    """For parameters of shape (runs, parameters) and initial states of (runs, compartments)."""
    start = before_outbreak(structure, initial)
    state, settled = start.copy(), np.ones(len(start), dtype=bool)
    values = dict(zip(structure.parameters, parameters.T, strict=True))
    values[TIME] = np.full(len(start), time)
    for group in _groups(structure):
        columns = [structure.compartments.index(each) for each in group.members]
        inputs = np.column_stack([start[:, columns], *(values[each] for each in group.inputs)])
        # A sweep often varies nothing that the disease-free state depends on.
        rest = _rest(group, inputs[:1] if (inputs == inputs[0]).all() else inputs)
        state[:, columns] = np.where(np.isnan(rest), start[:, columns], rest)
        settled &= ~np.isnan(rest).any(axis=1)
    arguments = np.column_stack([state, parameters, values[TIME]])
    _mark_running_totals(structure, state, arguments)
    return DiseaseFree(state, settled & ~_restore_extinct(structure, state, start))


@lru_cache(maxsize=128)
def _groups(structure: Structure) -> list[_Group]:
    subsystem = uninfected(structure)
    derivatives = {
        x: each for x, each in subsystem.derivatives.items() if x not in subsystem.totals
    }
    edges = [
        (x, y) for y, each in derivatives.items() for x in each.free_symbols & derivatives.keys()
    ]
    groups = []
    for members in components(list(derivatives), edges):
        rates = [derivatives[each] for each in members]
        if any(each != 0 for each in rates):
            slopes = jacobian(rates, members)
            used = set().union(*(each.free_symbols for each in rates))
            inputs = tuple(each for each in (*structure.parameters, TIME) if each in used)
            linear = slopes.free_symbols.isdisjoint(members)
            groups.append(_Group(tuple(members), inputs, (*rates, *slopes), linear))
    return groups


def _rest(group: _Group, inputs: Array) -> Array:
    size = len(group.members)
    evaluate = array_function((*group.members, *group.inputs), group.rates_and_slopes)

    def system(rows: NDArray[np.intp], state: Array) -> tuple[Array, Array]:
        values = evaluate(np.column_stack([state, inputs[rows, size:]]))
        return values[:, :size], values[:, size:].reshape(-1, size, size)

    return come_to_rest(system, inputs[:, :size], linear=group.linear)


def _mark_running_totals(structure: Structure, state: Array, arguments: Array) -> None:
    subsystem = uninfected(structure)
    for total in subsystem.totals:
        growing = (
            array_function(structure.symbols, [subsystem.derivatives[total]])(arguments)[:, 0] != 0
        )
        state[growing, structure.compartments.index(total)] = np.nan


def _restore_extinct(structure: Structure, state: Array, start: Array) -> NDArray[np.bool_]:
    """Put back each population at risk that has died out, and say in which runs one has."""
    infection = find_infection(structure)
    anywhere = np.zeros(len(state), dtype=bool)
    for population in uninfected(structure).populations:
        if infection and not set(infection.susceptible).isdisjoint(population.members):
            columns = [structure.compartments.index(each) for each in population.members]
            extinct = (np.nansum(state[:, columns], axis=1) == 0) & start[:, columns].any(axis=1)
            state[np.ix_(extinct, columns)] = start[np.ix_(extinct, columns)]
            anywhere |= extinct
    return anywhere
