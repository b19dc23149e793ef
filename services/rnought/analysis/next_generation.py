"""The next-generation matrices (van den Driessche and Watmough 2002), and R0 in numbers."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Symbol

from rnought.analysis.calculus import emptied, jacobian
from rnought.analysis.disease_free import disease_free
from rnought.analysis.infection import Infection, require_infection
from rnought.analysis.rational import shortest
from rnought.errors import Notice
from rnought.model.core import Structure
from rnought.model.numeric import Array, array_function

_ROUNDING = 1e-12
_CELLS_AT_ONCE = 2_000_000


class Caveat(IntEnum):
    """What stands between a run and a plain R0. From `IMPORTS` on, it has none."""

    NONE = 0
    UNSETTLED = 1
    NO_SUSCEPTIBLES = 2
    IMPORTS = 3
    UNDEFINED = 4
    NEGATIVE = 5
    NO_END = 6

    @property
    def notice(self) -> Notice:
        """The caveat as a warning."""
        return Notice(code=_CAVEATS[self][0], message=_CAVEATS[self][1])


_CAVEATS = {
    Caveat.UNSETTLED: (
        "no_disease_free_state",
        "without infection the population does not settle: it grows without bound or dies out. "
        "R0 is that of the initial population with nobody yet infected",
    ),
    Caveat.NO_SUSCEPTIBLES: (
        "no_susceptibles",
        "nobody is susceptible at the disease-free state, so R0 is 0; "
        "the series 'rt' gives the reproduction number along the way",
    ),
    Caveat.IMPORTS: (
        "no_disease_free_state",
        "there is no disease-free state, and so no R0: infection arises with nobody infected",
    ),
    Caveat.UNDEFINED: (
        "r0_undefined",
        "there is no R0: the equations have no finite derivative at the disease-free state",
    ),
    Caveat.NEGATIVE: (
        "r0_undefined",
        "there is no R0: a rate of infection or of transition is negative at the disease-free state",
    ),
    Caveat.NO_END: (
        "r0_undefined",
        "there is no finite R0: even with no new infections, the infected compartments never empty",
    ),
}


@dataclass(frozen=True)
class Matrices:
    """F and V: the infected, x, follow x' = (F - V) x. Entries may depend on other compartments."""

    infected: tuple[Symbol, ...]
    f: sympy.ImmutableMatrix
    v: sympy.ImmutableMatrix


@dataclass(frozen=True)
class Reproduction:
    """A reproduction number for each run, `nan` where there is none, and each run's `Caveat`."""

    values: Array
    caveats: NDArray[np.int8]


@lru_cache(maxsize=128)
def linearised(structure: Structure) -> Matrices:
    """F and V where the infected compartments are empty."""
    infection = require_infection(structure)
    infected = infection.infected
    new = [infection.new_infections.get(each, sympy.S.Zero) for each in infected]
    f, whole = (
        jacobian(rates, infected).applyfunc(lambda entry: emptied(entry, infected))
        for rates in (new, [structure.equations[each] for each in infected])
    )
    v = [-b if a == 0 else _without(a, b) for a, b in zip(f, whole, strict=True)]
    return Matrices(infected, f, sympy.ImmutableMatrix(*f.shape, v))


def _without(new: sympy.Expr, whole: sympy.Expr) -> sympy.Expr:
    """The difference, in which new infections cancel however the two are written."""
    difference = new - whole
    return (
        difference if difference.free_symbols.isdisjoint(new.free_symbols) else shortest(difference)
    )


def basic_reproduction(
    structure: Structure, parameters: Array, initial: Array, time: float = 0.0
) -> Reproduction:
    """R0 for shapes (runs, parameters) and (runs, compartments), with coefficients as at `time`."""
    infection = require_infection(structure)
    rest = disease_free(structure, parameters, initial, time)
    arguments = np.column_stack([rest.state, parameters, np.full(len(parameters), time)])
    found = spectral_radius(structure, linearised(structure), arguments)
    at_risk = [structure.compartments.index(each) for each in infection.susceptible]
    nobody = (found.values == 0) & ~rest.state[:, at_risk].any(axis=1) & bool(at_risk)
    imports = (_arrivals(structure, infection, arguments) > 0).any(axis=1)
    caveats = np.select(
        [imports, found.caveats != Caveat.NONE, nobody, ~rest.settled],
        [Caveat.IMPORTS, found.caveats, Caveat.NO_SUSCEPTIBLES, Caveat.UNSETTLED],
    )
    return Reproduction(np.where(imports, np.nan, found.values), caveats.astype(np.int8))


def spectral_radius(structure: Structure, matrices: Matrices, arguments: Array) -> Reproduction:
    """Of F V^-1, at each row of compartments, parameters and time."""
    size = len(matrices.infected)
    entries = [*matrices.f, *matrices.v]
    filled = [index for index, entry in enumerate(entries) if entry != 0]
    evaluate = array_function(structure.symbols, [entries[index] for index in filled])
    receiving = sorted({index // size for index in filled if index < size * size}) or [0]
    pieces = []
    for rows in np.array_split(arguments, 1 + len(arguments) * size * size // _CELLS_AT_ONCE):
        both = np.zeros((len(rows), 2 * size * size))
        both[:, filled] = evaluate(rows)
        pieces.append(_radius(*both.reshape(-1, 2, size, size).swapaxes(0, 1), receiving))
    return Reproduction(*map(np.concatenate, zip(*pieces, strict=True)))


def _radius(f: Array, v: Array, receiving: list[int]) -> tuple[Array, NDArray[np.int8]]:
    """The theorem asks that F is not negative and that V is a regular M-matrix."""
    size = f.shape[1]
    identity = np.eye(size)
    undefined = ~(np.isfinite(f) & np.isfinite(v)).all(axis=(1, 2))
    f[undefined], v[undefined] = 0, identity
    slack = _ROUNDING * np.abs(v).max(axis=(1, 2), keepdims=True)
    negative = ((f < -slack) | (v * (1 - identity) > slack)).any(axis=(1, 2))
    durations, endless = _solve_m_matrix(v, identity[:, receiving])
    caveats = np.select(
        [undefined, negative, endless], [Caveat.UNDEFINED, Caveat.NEGATIVE, Caveat.NO_END]
    )
    durations[caveats != Caveat.NONE] = 0
    generation = f[:, receiving] @ durations
    if len(receiving) == 1:
        radius = np.abs(generation[:, 0, 0])
    else:
        radius = np.abs(np.linalg.eigvals(generation)).max(axis=1)
    return np.where(caveats == Caveat.NONE, radius, np.nan), caveats.astype(np.int8)


def _solve_m_matrix(v: Array, right: Array) -> tuple[Array, NDArray[np.bool_]]:
    """V^-1 times `right`, by elimination along the runs, which skips what is zero in all of them.

    An M-matrix needs no pivoting, and it is regular exactly when every pivot is positive.
    """
    size = v.shape[1]
    wide = np.concatenate([v, np.broadcast_to(right, (len(v), *right.shape))], axis=2)
    rows = np.ascontiguousarray(wide.transpose(1, 2, 0))
    singular = np.zeros(len(v), dtype=bool)
    for k in range(size):
        singular |= rows[k, k] <= _ROUNDING * np.abs(v[:, k, k])
        rows[k, k:] /= np.where(singular, 1, rows[k, k])
        for other in np.flatnonzero(rows[:, k].any(axis=1)):
            if other != k:
                rows[other, k:] -= rows[other, k] * rows[k, k:]
    return rows[:, size:].transpose(2, 0, 1), singular


def _arrivals(structure: Structure, infection: Infection, arguments: Array) -> Array:
    """The derivative of each infected compartment at the disease-free state."""
    nobody = dict.fromkeys(infection.infected, sympy.S.Zero)
    rates = [structure.equations[each].xreplace(nobody) for each in infection.infected]
    return np.abs(array_function(structure.symbols, rates)(arguments))
