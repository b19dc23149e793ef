"""The centre-manifold coefficients at R0 = 1 (Castillo-Chavez and Song 2004), in numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy
from sympy import Expr, Symbol

from rnought.analysis.calculus import derivative, jacobian
from rnought.analysis.equilibria.characteristic import smooth_near
from rnought.analysis.equilibria.critical import critical_point, with_value
from rnought.analysis.equilibria.precise import Point, evaluator, high_precision, rounded
from rnought.analysis.equilibria.rest import disease_free_equilibrium
from rnought.analysis.equilibria.solving import Equilibrium
from rnought.analysis.equilibria.system import System, system_of
from rnought.analysis.graphs import blocks
from rnought.analysis.study import Study
from rnought.errors import InapplicableError
from rnought.model.arithmetic import exact
from rnought.model.numeric import Array

_CANCELLED = 1e-9
_STEP = sympy.Dummy("step")


@dataclass(frozen=True)
class CentreManifold:
    """Near the critical value the amount of infection, s, follows s' = a s^2/2 + b (p - p*) s.

    `equations` are those of the compartments, with a conservation law in place of each dependent
    one. Both null vectors are 1 at the `anchor`. A coefficient that is zero to rounding is 0.
    """

    study: Study  # at the critical value
    rest: Equilibrium
    parameter: Symbol
    equations: Mapping[Symbol, Expr]
    anchor: Symbol
    right: Mapping[Symbol, float]
    left: Mapping[Symbol, float]
    a: float
    b: float

    @property
    def critical_value(self) -> float:
        """Of the parameter."""
        return self.study.model.values[self.parameter]

    @property
    def direction(self) -> Literal["forward", "backward"] | None:
        """Forward if the endemic branch leaves to the side where R0 > 1, whichever sign b has."""
        if self.a == 0 or self.b == 0:
            return None
        return "forward" if self.a < 0 else "backward"


def centre_manifold(given: Study, parameter: Symbol | None) -> CentreManifold:
    """b follows the disease-free state where that moves with the parameter."""
    _ = given.r0, given.disease_free  # Either may not exist, and says why.
    parameter, value = critical_point(given, parameter)
    study = Study(with_value(given.model, parameter, value))
    system, rest = system_of(study.model), disease_free_equilibrium(study)
    where = f"R0 is 1 at {parameter} = {value:.6g}, but"
    if system.is_continuum(rest.face):
        message = (
            f"{where} no endemic branch starts there: the disease-free states form a continuum, "
            "as when nothing replaces the susceptibles"
        )
        raise InapplicableError("no_bifurcation", message)
    names = system.compartments
    equations = {x: smooth_near(study.structure.equations[x], system, rest.point) for x in names}
    equations |= zip((law.dependent for law in rest.face.laws), rest.face.constraints, strict=True)
    point = {**system.parameters, **rest.point}
    entries = jacobian(list(equations.values()), [*names, parameter])
    slopes = _values(list(entries), point).reshape(entries.shape)
    try:
        anchor, right, left, drift = _null_vectors(system, slopes[:, :-1], slopes[:, -1])
    except np.linalg.LinAlgError:
        message = f"{where} the zero eigenvalue there is not simple"
        raise InapplicableError("no_bifurcation", message) from None
    a, b = _coefficients(equations, point, parameter, right, left, drift)
    if not np.isfinite([a, b]).all():
        message = f"{where} the equations have no second derivative at the disease-free state"
        raise InapplicableError("no_bifurcation", message)
    vectors = (dict(zip(names, each.tolist(), strict=True)) for each in (right, left))
    return CentreManifold(study, rest, parameter, equations, names[anchor], *vectors, a=a, b=b)


def along(expression: Expr, direction: Mapping[Symbol, Expr]) -> Expr:
    """The derivative in a direction."""
    moved = {x: x + _STEP * each for x, each in direction.items()}
    return derivative(expression.xreplace(moved), _STEP).xreplace({_STEP: sympy.S.Zero})


def _values(expressions: list[Expr], point: Point) -> Array:
    with high_precision():
        return np.array(list(map(rounded, map(evaluator(point), expressions))))


def _null_vectors(system: System, slopes: Array, pull: Array) -> tuple[int, Array, Array, Array]:
    """The anchor, both null vectors, and how the disease-free state moves with the parameter."""
    infected = np.array([x in system.infected for x in system.compartments])
    edges = [(j, i) for i, j in np.argwhere(slopes * np.outer(infected, infected)).tolist()]
    growth = {
        block[0]: abs(np.linalg.eigvals(slopes[np.ix_(block, block)]).real.max())
        for block in blocks(np.flatnonzero(infected).tolist(), edges)
    }
    anchor, *others = sorted(growth, key=growth.__getitem__)
    if others and growth[others[0]] <= 1e-12 * np.abs(slopes[np.ix_(infected, infected)]).max():
        raise np.linalg.LinAlgError

    def solved(matrix: Array, among: Array, right: Array) -> Array:
        vector = np.zeros(len(matrix))
        vector[among] = np.linalg.solve(matrix[np.ix_(among, among)], -right[among])
        return vector

    unit = np.eye(len(slopes))[anchor]
    right = unit + solved(slopes, infected & (unit == 0), slopes[:, anchor])
    right += solved(slopes, ~infected, slopes @ right)
    left = unit + solved(slopes.T, infected & (unit == 0), slopes[anchor])
    return anchor, right, left, solved(slopes, ~infected, pull)


def _coefficients(
    equations: Mapping[Symbol, Expr],
    point: Point,
    parameter: Symbol,
    right: Array,
    left: Array,
    drift: Array,
) -> tuple[float, float]:
    """Each is summed from one part for each variable, which shows if it is only rounding error."""
    growth = sympy.Add(*(exact(v) * f for v, f in zip(left, equations.values(), strict=True) if v))
    first = along(growth, dict(zip(equations, map(exact, right), strict=True)))
    slopes = _values([derivative(first, x) for x in (*equations, parameter)], point)
    a, b = (
        0.0 if abs(parts.sum()) <= _CANCELLED * np.abs(parts).sum() else float(parts.sum())
        for parts in (slopes[:-1] * right, slopes * [*drift, 1])
    )
    return a, b
