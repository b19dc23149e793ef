"""Equilibria in closed form: the same elimination, with the parameters left as symbols."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from sympy import Expr, Symbol

from rnought.analysis.budget import symbolic
from rnought.analysis.calculus import emptied, on_active_branches
from rnought.analysis.equilibria.elimination import Chain, Elimination, coefficients
from rnought.analysis.equilibria.forces import with_forces
from rnought.analysis.equilibria.hiding import Hidden
from rnought.analysis.equilibria.precise import Point, evaluator, high_precision, rounded
from rnought.analysis.equilibria.system import Face, System, is_defined
from rnought.analysis.linear import add
from rnought.analysis.rational import Field, Fraction, shortest
from rnought.analysis.siphons import largest_siphon, transfers_of

_SECONDS = 1.5
_MOST_FORCES = 4


@dataclass(frozen=True)
class Polynomial:
    """An equation for one `unknown`, which is `meaning` at the equilibrium; highest power first."""

    unknown: Symbol
    meaning: Expr
    coefficients: tuple[Expr, ...]


@dataclass(frozen=True)
class ClosedForm:
    """Each compartment in the parameters and, if there is a `polynomial`, in its unknown.

    `root` is that unknown in the parameters, if the polynomial is a quadratic.
    """

    state: Mapping[Symbol, Expr]
    polynomial: Polynomial | None = None
    root: Expr | None = None

    @property
    def expressions(self) -> Mapping[Symbol, Expr] | None:
        """The state in the parameters alone."""
        if self.polynomial is None:
            return self.state
        if self.root is None:
            return None
        return {x: y.xreplace({self.polynomial.unknown: self.root}) for x, y in self.state.items()}


def closed_form(system: System, face: Face, point: Point) -> ClosedForm | None:
    """The form that gives this equilibrium; failing that, one for when the zero values are zero."""
    zeros = {p: sympy.S.Zero for p, value in system.model.values.items() if value == 0}
    for special in [{}, zeros] if zeros else [{}]:
        for form in _candidates(system, face, point, special):
            if _gives(system, form, point):
                return form
    return None


def _candidates(
    system: System, face: Face, point: Point, special: Mapping[Symbol, Expr]
) -> Iterator[ClosedForm]:
    structure = system.model.structure
    if any(abs(weight) != 1 for law in face.laws for weight in law.weights.values()):
        return  # Such weights may hold the values of parameters.
    flows = [replace(flow, rate=flow.rate.xreplace(special)) for flow in structure.flows]
    empty = largest_siphon(face.empty, transfers_of(flows, structure.compartments))
    numbers = {**system.model.values, **{x: rounded(each) for x, each in point.items()}}

    def here(expression: Expr) -> Expr:
        return emptied(on_active_branches(expression.xreplace(special), numbers), empty)

    forced = with_forces(structure)
    implied = {law.dependent for law in face.laws}
    unknown = tuple(x for x in system.compartments if x not in empty)
    rates = [
        *(here(forced.rates[x]) for x in unknown if x not in implied),
        *map(here, face.constraints),
    ]
    used = set().union(*(each.free_symbols for each in rates))
    forces = {symbol: here(force) for symbol, force in forced.forces.items() if symbol in used}
    idle = {symbol: force for symbol, force in forces.items() if force == 0}
    acting = tuple((symbol, force) for symbol, force in forces.items() if symbol not in idle)
    if len(acting) <= _MOST_FORCES and all(map(is_defined, [*rates, *forces.values()])):
        for form in _forms(tuple(each.xreplace(idle) for each in rates), unknown, acting) or ():
            state = {x: form.state.get(x, sympy.S.Zero) for x in system.compartments}
            yield replace(form, state=state)


def _gives(system: System, form: ClosedForm, point: Point) -> bool:
    with high_precision():
        known = dict(point)
        if form.polynomial:
            unknown = form.polynomial.meaning if form.root is None else form.root
            known[form.polynomial.unknown] = evaluator(point)(system.valued(unknown))
        value = evaluator(known)
        found = [rounded(value(system.valued(each))) for each in form.state.values()]
    return bool(np.allclose(found, [rounded(point[x]) for x in form.state], rtol=1e-9, atol=0))


@symbolic(_SECONDS)
def _forms(
    rates: tuple[Expr, ...], unknown: tuple[Symbol, ...], forces: tuple[tuple[Symbol, Expr], ...]
) -> list[ClosedForm]:
    variables = (*unknown, *dict(forces))
    hidden = Hidden(frozenset(variables))
    equations = [hidden.hide(_collected(each, variables)) for each in rates]
    equations += [symbol - hidden.hide(force) for symbol, force in forces]
    field = Field([*equations, *variables])
    if any(not each.is_Symbol and each.has(*variables) for each in field.variables):
        return []
    numbers = [field.variables.index(each) for each in variables]
    elimination = Elimination(numbers, numbers[len(unknown) :], general=True)
    return [
        form
        for chain in elimination.chains([field.fraction(each).numerator for each in equations])
        if len(chain) == len(variables)
        for form in _solved(chain, field, hidden, dict(forces))
    ]


def _collected(rate: Expr, variables: Sequence[Symbol]) -> Expr:
    """With the coefficients of like terms summed, so that each total outflow appears."""
    sums: dict[Expr, list[Expr]] = defaultdict(list)
    for term in sympy.Add.make_args(rate):
        coefficient, shape = term.as_independent(*variables, as_Add=False)
        sums[shape].append(coefficient)
    return sympy.Add(
        *(sympy.Mul(sympy.Add(*parts), shape, evaluate=shape == 1) for shape, parts in sums.items())
    )


def _solved(
    chain: Chain, field: Field, hidden: Hidden, forces: Mapping[Symbol, Expr]
) -> Iterator[ClosedForm]:
    one = field.context.constant(1)
    values: dict[Symbol, Expr] = {}
    polynomial = None
    for index, member in chain:
        variable, parts = field.variables[index], coefficients(member, index)
        if len(parts) == 2:
            step = field.factored(Fraction.reduced(-parts[0], parts[1]))
            values[variable] = shortest(step.xreplace(values))
        else:
            terms = (field.factored(Fraction(each, one)) for each in reversed(parts))
            meaning = add(sympy.Add.make_args(forces.get(variable, variable)))
            unknown = sympy.Dummy("root")
            polynomial = Polynomial(unknown, meaning, tuple(map(hidden.reveal, terms)))
            values[variable] = unknown
    state = {x: hidden.reveal(each) for x, each in values.items() if x not in forces}
    if polynomial and len(polynomial.coefficients) == 3:
        a, b, c = polynomial.coefficients
        for sign in (1, -1):
            root = (sign * sympy.sqrt(b**2 - 4 * a * c) - b) / (2 * a)
            yield ClosedForm(state, polynomial, root)
    else:
        yield ClosedForm(state, polynomial)
