"""Sums of parameters kept whole during algebra, as a paper names them before it solves."""

from dataclasses import dataclass, field

import sympy
from sympy import Expr, Symbol

from rnought.analysis.rational import shortest
from rnought.model.terms import is_negative

_MOST_SUMS_TO_OPEN = 8
_MOST_OPERATIONS_TO_OPEN = 250


@dataclass(frozen=True)
class Hidden:
    """Stands a symbol in for each sum that is free of the `variables`."""

    variables: frozenset[Symbol]
    sums: dict[Expr, Symbol] = field(default_factory=dict)

    def hide(self, expression: Expr) -> Expr:
        """The expression with its constant sums replaced. Functions are left as they are."""
        if expression.is_Add and expression.free_symbols.isdisjoint(self.variables):
            if all(map(is_negative, expression.args)):
                return -self.hide(-expression)
            if expression not in self.sums:
                self.sums[expression] = Symbol(f"sum {len(self.sums)}")
            return self.sums[expression]
        if expression.is_Add or expression.is_Mul:
            return expression.func(*map(self.hide, expression.args))
        if expression.is_Pow and expression.exp.is_Integer:
            return self.hide(expression.base) ** expression.exp
        return expression

    def reveal(self, expression: Expr) -> Expr:
        """With the sums back in. A factor is multiplied out only if that makes it shorter."""
        back = {symbol: total for total, symbol in self.sums.items()}
        factors = []
        for factor in sympy.Mul.make_args(expression):
            base, power = factor.as_base_exp()
            whole = base.xreplace(back)
            few = len(base.free_symbols & back.keys()) <= _MOST_SUMS_TO_OPEN
            if base.is_Add and few and sympy.count_ops(whole) <= _MOST_OPERATIONS_TO_OPEN:
                whole = shortest(whole)
            factors.append(whole ** power.xreplace(back))
        return sympy.Mul(*factors)
