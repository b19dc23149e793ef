"""The Goh-Volterra function V = sum of c (x - x* - x* ln(x/x*)), at any positive equilibrium x*.

Write each derivative as a sum of positive shapes m(x) with constant rates r, and let
H(m) = u - 1 - ln u with u = m(x)/m(x*), which is the AM-GM inequality's slack and not negative.
Since the derivatives vanish at x*, the logarithms cancel in

    V' = sum over compartments i and their parts of  c_i r m(x*) (H(m) - H(m/x_i)).

So V' <= 0 if, once equal shapes are gathered, no H has a positive coefficient. The coefficients are
kept as functions of x* and of the weights, so neither needs to be rational.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from rnought.analysis.proofs.checker.algebra import Ratio, UnprovedError, require
from rnought.analysis.proofs.checker.certificate import Part, Volterra
from rnought.analysis.proofs.checker.enclosure import require_equilibrium
from rnought.analysis.proofs.checker.knowledge import Knowledge
from rnought.analysis.proofs.checker.lasalle import Equations, require_single_point
from rnought.analysis.proofs.checker.steps import require_dominant

Weights = Mapping[int, fmpq]  # a combination of the weights of the balanced compartments


@dataclass
class _Slack:
    """H(shape), and its coefficient: for each balanced weight, a function of x*."""

    shape: Ratio
    coefficient: dict[int, Ratio] = field(default_factory=dict)

    def add(self, weights: Weights, flux: Ratio) -> None:
        for index, share in weights.items():
            self.coefficient[index] = self.coefficient.get(index, flux * 0) + flux * share

    def has_sign(self, sign: int) -> bool:
        return all((each * sign).nonnegative() for each in self.coefficient.values())


class _Derivative:
    """V', gathered by shape."""

    def __init__(self) -> None:
        self.slacks: dict[object, _Slack] = {}

    def of(self, shape: Ratio) -> _Slack:
        above, below = shape.fraction()
        key = (str(above / above.leading_coefficient()), below)
        return self.slacks.setdefault(key, _Slack(shape))


def check_volterra(known: Knowledge, proof: Volterra) -> set[int]:
    """The core, which tends to a positive equilibrium; and the followers converge with it."""
    system = known.system
    require(known.is_confined(), "solutions are not known to stay in a compact set")
    balanced = {system.position(name) for name in proof.balanced}
    weights: dict[int, Weights] = {index: {index: fmpq(1)} for index in balanced}
    for name, shares in proof.tied.items():
        tied = {system.position(key): system.positive(each) for key, each in shares.items()}
        fits = tied and tied.keys() <= balanced and system.position(name) not in weights
        require(fits, f"the weight of {name} is not a combination of the balanced ones")
        weights[system.position(name)] = tied
    followers = {system.position(x): system.positive(each) for x, each in proof.followers.items()}
    equations = {system.position(x): _parts(known, x, each) for x, each in proof.equations.items()}
    require(sorted(equations) == sorted([*weights, *followers]), "the equations do not match")
    for index in system.acting:
        settled = index in equations or known.limit_of(index) is not None
        require(settled, f"nothing shows that {system.names[index]} converges")
    core = {index: equations[index] for index in sorted(weights)}
    require_single_point(core, _falling_shapes(known, core, weights, balanced))
    require_equilibrium(system, core, proof)
    _check_followers(known, equations, followers)
    return set(core)


def _parts(known: Knowledge, name: str, parts: Sequence[Part]) -> list[tuple[fmpq, Ratio]]:
    """The limit of each rate, and its shape.

    A rate's distance from its limit falls exponentially and adds no more than a multiple of itself
    to V', since a part either has the compartment as a factor or is a gain. So V stays bounded.
    """
    system, ring = known.system, known.system.ring
    pairs = [(system.read(part.rate), system.read(part.shape)) for part in parts]
    whole = ring.total(rate * shape for rate, shape in pairs)
    same = (whole - system.derivatives[system.position(name)]).is_zero()
    require(same, f"the parts of {name}' do not add up to it")
    found = []
    for part, (rate, shape) in zip(parts, pairs, strict=True):
        limit = known.in_the_limit(rate).constant()
        if limit is None:
            raise UnprovedError(f"{part.rate} does not tend to a constant")
        above, below = shape.fraction()
        positive = not above.is_zero() and ring.nonnegative(above)
        regular = all(ring.has_floor(ring.factors[index]) for index in below)
        require(positive and regular, f"{part.shape} is not positive and regular")
        require(shape.variables() <= set(system.acting), f"{part.shape} is not bounded")
        stops = above.subs({system.position(name): 0}).is_zero()
        require(stops or limit > 0 or rate.nonnegative(), f"{name} loses people when it is empty")
        if limit:
            found.append((limit, shape))
    return found


def _falling_shapes(
    known: Knowledge, core: Equations, weights: Mapping[int, Weights], balanced: set[int]
) -> list[Ratio]:
    """Verify V' <= 0, and give the shapes whose H has a coefficient below zero."""
    ring, names = known.system.ring, known.system.names
    derivative = _Derivative()
    for index, parts in core.items():
        per_head = ring.ratio(ring.variables[index]).inverse()
        for rate, shape in parts:
            require(shape.variables() <= core.keys(), f"{names[index]}' depends on a follower")
            derivative.of(shape).add(weights[index], shape * rate)
            derivative.of((shape * per_head).cancelled()).add(weights[index], shape * -rate)
    for slack in list(derivative.slacks.values()):
        if slack.has_sign(1) and (variable := _saturating_in(slack.shape)) is not None:
            moved, slack.coefficient = slack.coefficient, {}
            for index, flux in moved.items():
                derivative.of(variable).add({index: fmpq(1)}, flux)
    _subtract_balances(derivative, core, balanced)
    slacks = [each for each in derivative.slacks.values() if each.shape.variables()]
    require(all(each.has_sign(-1) for each in slacks), "the Goh-Volterra function may rise")
    return [x.shape for x in slacks if not all(each.is_zero() for each in x.coefficient.values())]


def _saturating_in(shape: Ratio) -> Ratio | None:
    """x, if the shape rises with x alone and no faster than x. Then H(shape) <= H(x)."""
    if len(variables := shape.variables()) != 1:
        return None
    (index,) = variables
    variable, slope = shape.ring.ratio(shape.ring.variables[index]), shape.derivative(index)
    return variable if slope.nonnegative() and (shape - slope * variable).nonnegative() else None


def _subtract_balances(derivative: _Derivative, core: Equations, balanced: set[int]) -> None:
    """Take off, from the coefficient of each H(x_j), the weighted sum of the parts that x_j drives.

    Those parts form a matrix whose rows sum to zero at x*. If it is irreducible and not negative
    off the diagonal, there are positive weights that make every such sum zero (Kirchhoff).
    """
    edges = set()
    for index in balanced:
        for rate, shape in core[index]:
            drivers = shape.variables() & balanced
            require(len(drivers) == 1, "a part is not driven by one balanced compartment")
            (driver,) = drivers
            require(rate > 0 or driver == index, "a balanced compartment drains another")
            variable = shape.ring.ratio(shape.ring.variables[driver])
            derivative.of(variable).add({index: fmpq(1)}, shape * -rate)
            edges.add((driver, index))
    for links in (edges, {(head, tail) for tail, head in edges}):
        reached = {min(balanced)}
        while fresh := {head for tail, head in links if tail in reached} - reached:
            reached |= fresh
        require(reached == balanced, "the balanced compartments do not all infect each other")


def _check_followers(known: Knowledge, equations: Equations, weights: Mapping[int, fmpq]) -> None:
    """They obey a stable linear system whose input comes from the core."""
    ring = known.system.ring
    rates = {row: dict.fromkeys(weights, fmpq(0)) for row in weights}
    for row in weights:
        for rate, shape in equations[row]:
            require(shape.variables() <= equations.keys(), "a follower depends on something else")
            for column in shape.variables() & weights.keys():
                linear = (shape - ring.ratio(ring.variables[column])).is_zero()
                require(linear, "the followers are not linear")
                rates[row][column] += rate
    matrix = [list(row.values()) for row in rates.values()]
    require_dominant(matrix, list(weights.values()), metzler=False)
