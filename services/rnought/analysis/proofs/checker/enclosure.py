"""The existence of an equilibrium in a box, by Krawczyk's test in rational arithmetic."""

from collections.abc import Mapping

from flint import fmpq, fmpq_mat

from rnought.analysis.proofs.checker.algebra import Polynomial, Ratio, constant_term, require
from rnought.analysis.proofs.checker.certificate import Volterra
from rnought.analysis.proofs.checker.lasalle import Equations
from rnought.analysis.proofs.checker.system import System

Point = Mapping[int, fmpq]


def require_equilibrium(system: System, core: Equations, proof: Volterra) -> None:
    """Newton's map with a fixed matrix takes the box into itself, so it has a fixed point there."""
    centre = {system.position(name): system.positive(each) for name, each in proof.near.items()}
    radius = system.positive(proof.radius)
    require(
        centre.keys() == core.keys() and radius < 1, "the box is not a positive one of the core"
    )
    low, high = ({i: x * (1 + side * radius) for i, x in centre.items()} for side in (-1, 1))
    size = len(core)
    middle, errors, values = fmpq_mat(size, size), fmpq_mat(size, 1), fmpq_mat(size, 1)
    for row, parts in enumerate(core.values()):
        derivative = system.ring.total(shape * rate for rate, shape in parts)
        values[row, 0] = _range(derivative, centre, centre)[0]
        variables = derivative.variables()
        for column, index in enumerate(core):
            if index in variables:
                least, most = _range(derivative.derivative(index), low, high)
                middle[row, column] = (least + most) / 2
                errors[row, 0] += (most - least) / 2 * centre[index] * radius
    require(middle.det() != 0, "the equilibrium is singular")
    inverse = middle.inv()
    steps = inverse * values
    spread = fmpq_mat(size, size, [abs(each) for each in inverse.entries()]) * errors
    inside = all(abs(steps[k, 0]) + spread[k, 0] < centre[i] * radius for k, i in enumerate(core))
    require(inside, "the box is not shown to hold an equilibrium")


def _range(value: Ratio, low: Point, high: Point) -> tuple[fmpq, fmpq]:
    """Bounds on a box of positive numbers; the denominators have positive coefficients."""
    least = most = fmpq(0)
    for below, above in value.cancelled().parts.items():
        divisors = _ends(value.ring.expand(below), low, high)
        quotients = [a / b for a in _ends(above, low, high) for b in divisors]
        least, most = least + min(quotients), most + max(quotients)
    return least, most


def _ends(polynomial: Polynomial, low: Point, high: Point) -> tuple[fmpq, fmpq]:
    gains = polynomial.context().from_dict({key: c for key, c in polynomial.terms() if c > 0})
    losses = gains - polynomial
    least, most = (
        constant_term(gains.subs(dict(a.items())) - losses.subs(dict(b.items())))
        for a, b in ((low, high), (high, low))
    )
    return least, most
