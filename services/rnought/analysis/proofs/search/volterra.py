"""The parts, the core and the weights of a Goh-Volterra function.

The weights are those of Shuai and van den Driessche (2013): a susceptible class takes the weights
of the compartments that its infections enter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from rnought.analysis.graphs import blocks
from rnought.analysis.proofs.checker.algebra import Ratio, UnprovedError, require
from rnought.analysis.proofs.checker.certificate import Endemic, Part, Volterra
from rnought.analysis.proofs.search import writing
from rnought.analysis.proofs.search.draft import Draft, falling_weights
from rnought.analysis.proofs.search.limits import constants

_DIGITS = 15
_RADIUS = "1e-11"


@dataclass(frozen=True)
class _Part:
    rate: Ratio
    limit: fmpq
    shape: Ratio


_Equation = dict[str, _Part]  # by the text of the shape


def prove_by_volterra(draft: Draft, infected: Sequence[int], state: Sequence[float]) -> Endemic:
    """For the endemic state that is near `state`."""
    names, limits = draft.system.names, constants(draft)
    moving = [index for index in draft.system.acting if index not in limits]
    equations = {index: _equation(draft, index, limits) for index in moving}
    for index in set(moving) - set(infected):
        _refill_from_total(draft, index, equations[index])
    edges = [
        (tail, head)
        for head, parts in equations.items()
        for part in parts.values()
        for tail in part.shape.variables()
        if tail in equations
    ]
    core = next((each for each in blocks(moving, edges) if set(each) & set(infected)), [])
    require(core and all(state[index] > 0 for index in core), "an infection is absent")
    balanced = [index for index in core if index in infected]
    followers = [index for index in moving if index not in core]
    rates = [[_limit(equations[i], names[j]) for j in followers] for i in followers]
    if (weights := falling_weights(rates)) is None:
        raise UnprovedError("the compartments outside the core are not shown to converge")
    proof = Volterra(
        equations={
            names[i]: [Part(rate=draft.text(x.rate), shape=shape) for shape, x in parts.items()]
            for i, parts in equations.items()
        },
        balanced=[names[index] for index in balanced],
        tied=_tied(names, equations, core, balanced),
        followers={names[i]: writing.number(x) for i, x in zip(followers, weights, strict=True)},
        near={names[i]: writing.number(writing.rounded(state[i], _DIGITS)) for i in core},
        radius=_RADIUS,
    )
    return Endemic(region=draft.region, decay=draft.decay, steps=list(draft.steps), volterra=proof)


def _equation(draft: Draft, index: int, limits: Mapping[int, fmpq]) -> _Equation:
    """What is known to converge goes into the rates, and the rest into the shapes."""
    ring, known = draft.ring, draft.known
    derivative = draft.system.derivatives[index]
    require(draft.system.is_plain(derivative.variables()), "the equations are not rational")
    equation: _Equation = {}
    for below, above in derivative.cancelled().parts.items():
        steady = tuple(each for each in below if known.reduce(ring.factors[each]).is_constant())
        saturating = tuple(each for each in below if each not in steady)
        for powers, number in above.terms():
            settled = tuple(n * (i in limits) for i, n in enumerate(powers))
            rest = tuple(n - m for n, m in zip(powers, settled, strict=True))
            rate = ring.ratio(ring.context.from_dict({settled: number}), steady)
            _add(draft, equation, rate, ring.ratio(ring.context.from_dict({rest: 1}), saturating))
    return equation


def _add(draft: Draft, equation: _Equation, rate: Ratio, shape: Ratio) -> None:
    key = draft.text(shape)
    if key in equation:
        rate += equation.pop(key).rate
    if not rate.is_zero():
        equation[key] = _Part(rate, draft.known.in_the_limit(rate).constant() or fmpq(0), shape)


def _limit(equation: _Equation, shape: str) -> fmpq:
    return equation[shape].limit if shape in equation else fmpq(0)


def _refill_from_total(draft: Draft, index: int, equation: _Equation) -> None:
    """Gains from all other compartments, such as births or the recoveries of SIS, are c (N - S)."""
    ring, names = draft.ring, draft.system.names
    members = next(each for each in draft.populations if index in each)
    total = draft.total(members)
    share = min((_limit(equation, names[each]) for each in members if each != index), default=0)
    if share > 0 and draft.known.reduce(total).is_constant():
        _add(draft, equation, ring.ratio(total * share), ring.ratio(1))
        for each in members:
            _add(draft, equation, ring.ratio(-share), ring.ratio(ring.variables[each]))


def _tied(
    names: Sequence[str], equations: Mapping[int, _Equation], core: list[int], balanced: list[int]
) -> dict[str, dict[str, str]]:
    """A class that cannot be infected takes the weight of one that can."""
    tied: dict[str, dict[str, str]] = {names[index]: {} for index in core if index not in balanced}
    for index in set(core) - set(balanced):
        for shape, loss in equations[index].items():
            gains = {names[i]: x for i in balanced if (x := _limit(equations[i], shape)) > 0}
            if loss.limit < 0 and gains:
                tied[names[index]] = {i: writing.number(-x / loss.limit) for i, x in gains.items()}
    first = next(filter(None, tied.values()), {})
    return {name: shares or first for name, shares in tied.items()}
