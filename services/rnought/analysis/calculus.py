"""Derivatives of a model's expressions."""

from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from rnought.model.functions import (
    Choice,
    Comparison,
    Equal,
    Kinked,
    Least,
    Less,
    LessEqual,
    Magnitude,
)
from rnought.model.numeric import array_function

_JUST_ABOVE_ZERO = sympy.Rational(1, 10**100)


def derivative(expression: Expr, symbol: Symbol) -> Expr:
    """As sympy's `diff`, but several times quicker, and `x^p` gives `p*x^(p - 1)`, defined at 0."""
    if expression.is_Atom or symbol not in expression.free_symbols:
        return sympy.S.One if expression == symbol else sympy.S.Zero
    parts = expression.args
    if expression.is_Add:
        return sympy.Add(*(derivative(part, symbol) for part in parts))
    if expression.is_Mul:
        slopes = ((index, derivative(part, symbol)) for index, part in enumerate(parts))
        return sympy.Add(
            *(sympy.Mul(*parts[:i], slope, *parts[i + 1 :]) for i, slope in slopes if slope != 0)
        )
    if expression.is_Pow and symbol not in expression.exp.free_symbols:
        base, power = parts
        return power * base ** (power - 1) * derivative(base, symbol)
    return expression.diff(symbol)


def jacobian(expressions: Sequence[Expr], symbols: Sequence[Symbol]) -> sympy.ImmutableMatrix:
    """One row for each expression."""
    entries = [derivative(expression, symbol) for expression in expressions for symbol in symbols]
    return sympy.ImmutableMatrix(len(expressions), len(symbols), entries)


def emptied(expression: Expr, compartments: Iterable[Symbol]) -> Expr:
    """The expression as these compartments fall to zero from above: `if(I > 0, a, b)` is a."""
    zero = dict.fromkeys(compartments, sympy.S.Zero)
    almost = dict.fromkeys(zero, _JUST_ABOVE_ZERO)
    conditions = {each: each.xreplace(almost) for each in expression.atoms(Comparison)}
    return expression.xreplace(conditions | zero)


def slopes_when_empty(expression: Expr, compartments: frozenset[Symbol]) -> dict[Symbol, Expr]:
    """The derivatives by these compartments, as they fall to zero.

    Where one factor of a product vanishes the others need no derivative, which spares that of N.
    """
    present = expression.free_symbols & compartments
    if present and expression.is_Add:
        terms: dict[Symbol, list[Expr]] = {each: [] for each in present}
        for term in expression.args:
            for symbol, slope in slopes_when_empty(term, compartments).items():
                terms[symbol].append(slope)
        return {symbol: sympy.Add(*each) for symbol, each in terms.items()}
    if present and expression.is_Mul:
        values = [emptied(each, present) for each in expression.args]
        others = sympy.Mul(*(each for each in values if each != 0))
        if values.count(0) == 1 and not others.has(sympy.zoo, sympy.nan):
            slopes = slopes_when_empty(expression.args[values.index(0)], compartments)
            return {symbol: others * slope for symbol, slope in slopes.items()}
    return {each: emptied(derivative(expression, each), present) for each in present}


def on_active_branches(expression: Expr, point: Mapping[Symbol, float]) -> Expr:
    """The smooth expression that holds at the point: `if`, `min`, `max` and `0^p` are decided."""

    def holds(condition: Expr) -> bool:
        symbols = tuple(condition.free_symbols)
        return bool(array_function(symbols, [condition])([point[each] for each in symbols])[0])

    def decide(node: Expr) -> Expr:
        if node.is_Pow:
            above, at = (holds(compare(0, node.exp)) for compare in (Less, Equal))
            return sympy.Integer(at) if above or at else node
        if isinstance(node, Comparison):
            return sympy.Integer(holds(node))
        if isinstance(node, Choice):
            return node.args[1] if holds(node.args[0]) else node.args[2]
        if isinstance(node, Magnitude):
            return node.args[0] if holds(LessEqual(0, node.args[0])) else -node.args[0]
        a, b = node.args
        return a if holds(LessEqual(a, b) if isinstance(node, Least) else LessEqual(b, a)) else b

    def is_open(node: Expr) -> bool:
        return isinstance(node, Kinked) or (node.is_Pow and node.base == 0)

    return expression.replace(is_open, decide)
