"""Which terms stop when compartments are empty, and which sets then stay empty."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import sympy
from sympy import Expr, Symbol

from rnought.model.core import Flow
from rnought.model.functions import Choice, Greatest, Least, Less, LessEqual
from rnought.model.terms import is_negative, terms_of

Names = frozenset[Symbol]

_MOST_STOPPERS = 16


@dataclass(frozen=True)
class Transfer:
    """One term of a flow. It is zero whenever all compartments of one of `stoppers` are empty."""

    source: Symbol | None
    target: Symbol | None
    rate: Expr
    stoppers: tuple[Names, ...]

    def stops_without(self, empty: Collection[Symbol]) -> bool:
        """Whether the term is zero when these compartments are."""
        return any(stopper.issubset(empty) for stopper in self.stoppers)

    @property
    def drivers(self) -> Names:
        """The compartments that the term needs, its source apart."""
        return frozenset().union(*self.stoppers) - {self.source}


def transfers_of(flows: Iterable[Flow], compartments: Collection[Symbol]) -> list[Transfer]:
    """Every term of every flow. A negative term that needs the target runs the other way."""
    found = []
    for flow in flows:
        for term in terms_of(flow.rate, compartments):
            stoppers = tuple(_stoppers(term, frozenset(compartments)))
            needs_source = {flow.source} in stoppers
            if is_negative(term) and {flow.target} in stoppers and not needs_source:
                found.append(Transfer(flow.target, flow.source, -term, stoppers))
            else:
                found.append(Transfer(flow.source, flow.target, term, stoppers))
    return found


def largest_siphon(within: Iterable[Symbol], gains: Sequence[Transfer]) -> set[Symbol]:
    """The largest subset that stays empty once it is empty."""
    empty = set(within)
    while filled := {
        gain.target for gain in gains if gain.target in empty and not gain.stops_without(empty)
    }:
        empty -= filled
    return empty


def _stoppers(expression: Expr, compartments: Names) -> list[Names]:
    """Smallest sets of compartments whose emptiness makes the expression zero.

    Quantities are taken to be non-negative, and every branch of a condition to be possible.
    """
    if expression == 0:
        return [frozenset()]
    if expression.is_Symbol or expression.free_symbols.isdisjoint(compartments):
        return [frozenset([expression])] if expression in compartments else []
    if expression.is_Pow:
        return [] if is_negative(expression.exp) else _stoppers(expression.base, compartments)
    each = [_stoppers(argument, compartments) for argument in expression.args]
    match expression:
        case sympy.Mul() | Least():
            return _smallest(stopper for stoppers in each for stopper in stoppers)
        case Choice():
            return _smallest([*_together(each[1:]), *_together(each[::2])])
        case Less() | LessEqual():
            return each[1] if isinstance(expression, Less) or not each[0] else []
        case sympy.Add() | Greatest() if all(each):
            return _together(each)
    return _by_substitution(expression, compartments)


def _together(alternatives: Sequence[Sequence[Names]]) -> list[Names]:
    """Sets that stop all of several expressions."""
    found: list[Names] = [frozenset()]
    for stoppers in alternatives:
        found = _smallest(a | b for a, b in product(found, stoppers))
    return found


def _smallest(sets: Iterable[Names]) -> list[Names]:
    kept: list[Names] = []
    for each in sorted(set(sets), key=lambda names: (len(names), sorted(map(str, names)))):
        if len(kept) < _MOST_STOPPERS and not any(other <= each for other in kept):
            kept.append(each)
    return kept


def _by_substitution(expression: Expr, compartments: Names) -> list[Names]:
    """For `1 - exp(-beta*I/N)` and the like, which are zero although their parts are not."""

    def stops(empty: Iterable[Symbol]) -> bool:
        value = expression.xreplace(dict.fromkeys(empty, sympy.S.Zero))
        if isinstance(value, Greatest):
            return all(each == 0 or is_negative(each) for each in value.args)
        return bool(value == 0)

    present = sorted(expression.free_symbols & compartments, key=str)
    if single := [frozenset([each]) for each in present if stops([each])]:
        return single
    below = [each.base for each in expression.atoms(sympy.Pow) if is_negative(each.exp)]
    outside = expression.xreplace({each: sympy.Dummy() for each in below})
    above = outside.free_symbols & compartments
    return [frozenset(above)] if above and stops(above) else []
