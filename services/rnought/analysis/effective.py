"""The effective reproduction number: R0 for the rates per head that hold at one moment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from rnought.analysis.budget import symbolic
from rnought.analysis.calculus import derivative, emptied
from rnought.analysis.formula import derive_formula
from rnought.analysis.infection import require_infection
from rnought.analysis.next_generation import Matrices
from rnought.analysis.siphons import Transfer, transfers_of
from rnought.analysis.tidying import size, tidied
from rnought.model.core import Flow, Structure
from rnought.model.functions import Choice, LessEqual, Magnitude

_LARGEST = 2_000
_STILL_LINEAR = sympy.Rational(1, 10**7)


@lru_cache(maxsize=128)
def current_matrices(structure: Structure) -> Matrices:
    """F and V such that the infected follow x' = (F - V) x at any state, imports apart.

    So rt is above 1 while infection grows, and for SIR it is R0 S/N. The Jacobian would not do: it
    also counts how N changes with I.
    """
    infection = require_infection(structure)
    infected = infection.infected
    births = [Flow("", None, target, rate) for target, rate in infection.new_infections.items()]
    f = _per_head(transfers_of(births, structure.compartments), infected)
    return Matrices(infected, f, (f - _per_head(infection.transfers, infected)).applyfunc(tidied))


@symbolic()
def effective_formula(structure: Structure) -> Expr | None:
    """rt as an expression, where there is a short one."""
    try:
        formula = derive_formula(current_matrices(structure), list(map(str, structure.symbols)))
    except ZeroDivisionError:
        return None
    if formula.compact is None or size(formula.compact) > _LARGEST:
        return None
    return formula.written_out(formula.compact)


def _per_head(terms: Sequence[Transfer], infected: Sequence[Symbol]) -> sympy.ImmutableMatrix:
    index = {symbol: position for position, symbol in enumerate(infected)}
    entries: dict[tuple[int, int], Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in terms:
        if term.stops_without(infected):
            for cause, rate in _causes(term, infected):
                for end, sign in ((term.source, -1), (term.target, 1)):
                    if end in index:
                        entries[index[end], index[cause]] += sign * rate
    return sympy.ImmutableMatrix(len(infected), len(infected), lambda i, j: tidied(entries[i, j]))


def _causes(term: Transfer, infected: Sequence[Symbol]) -> Iterator[tuple[Symbol, Expr]]:
    """The term as a sum of infected compartments, each times a rate."""
    powers = term.rate.as_powers_dict()
    causes = [each for each in infected if each in frozenset().union(*term.stoppers)]
    causes = [term.source] if term.source in causes else causes
    for cause in causes:
        if sympy.S(powers.get(cause, 0)).is_Integer and powers.get(cause, 0) > 0:
            yield cause, term.rate / cause
            return
    # A term such as S*(1 - exp(-b*I)) is shared out by its slopes. While it is still linear the
    # slopes themselves are the answer, and the quotient would be all rounding error.
    slopes = [derivative(term.rate, each) for each in causes]
    now, at_first = sympy.Add(*slopes), emptied(sympy.Add(*slopes), causes)
    linear = LessEqual(Magnitude(now - at_first), _STILL_LINEAR * Magnitude(at_first))
    weighted = sympy.Add(*(each * slope for each, slope in zip(causes, slopes, strict=True)))
    for cause, slope in zip(causes, slopes, strict=True):
        share = 1 / cause if len(causes) == 1 else slope / weighted
        yield cause, Choice(linear, slope, term.rate * share)
