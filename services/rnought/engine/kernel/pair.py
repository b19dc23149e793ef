"""One step of the Runge-Kutta pair, its error, and the polynomial that interpolates it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

from rnought.engine.control import LAST_RESORT_SHARE, NOISE
from rnought.engine.kernel import tableau
from rnought.engine.kernel.elementary import polynomial
from rnought.engine.kernel.ir import Value, Variable
from rnought.engine.kernel.memory import Memory, Rows
from rnought.engine.kernel.tableau import END_STAGE

SUMMIT_GRID = 8
SUMMIT_REFINEMENTS = 4


@dataclass(frozen=True)
class Step:
    """The step that each lane is trying."""

    start: Value
    end: Value
    size: Value

    def time_at(self, share: Value | float) -> Value:
        return self.start + self.size * share


def take_step(memory: Memory, step: Step) -> Value:
    """Fill `next` and the stages. Returns the squared error over the tolerance, or NaN."""
    code, system = memory.code, memory.system
    for stage in range(1, END_STAGE):
        _take_stage(memory, step, stage)
    with code.count(0, len(system.slopes)) as row:
        change = _weighted(memory, tableau.COUPLING[END_STAGE], row)
        memory.next[row] = memory.state[row] + step.size * change
    memory.evaluate("slopes", step.end, memory.next, memory.stages[END_STAGE].address())
    memory.evaluate("noise", step.end, memory.next, memory.noise.address())

    shortest = step.size <= 4 * memory.argument("resolution")
    floor = shortest.choose(LAST_RESORT_SHARE * memory.smallest.value, 0.0)
    error = _error(memory, step, floor, 0, system.first_peak)
    # The slope of a watched expression may be undefined where its value is not, as for sqrt(I) at
    # 0; and a condition may well have a pole.
    if system.peaks:
        rows = (system.first_peak, system.first_switch)
        error = _error(memory, step, floor, *rows, forgiving=True).at_least(error)
    if system.switches:
        rows = (system.first_switch, len(system.slopes))
        conditions = _error(memory, step, floor, *rows, forgiving=True)
        error = shortest.choose(0.0, conditions).at_least(error)
    return error


def noise_of(memory: Memory, row: Value) -> Value:
    """The rounding error of a component's slope."""
    noise = memory.noise[row]
    return noise.finite().choose(NOISE * noise, 0.0)


def _error(
    memory: Memory, step: Step, floor: Value, first: int, stop: int, forgiving: bool = False
) -> Value:
    code = memory.code
    fifth, third = Variable(code.constant(0.0)), Variable(code.constant(0.0))
    rtol, atol = code.spread(memory.argument("rtol")), code.spread(memory.argument("atol"))
    noisy = any(noise != 0 for noise in memory.system.noise[first:stop])
    with code.count(first, stop) as row:
        new = memory.next[row]
        size = abs(new).at_least(abs(memory.state[row])).at_least(memory.floor[row])
        tolerance = rtol * size.at_least(floor) + atol
        if noisy:
            tolerance += step.size * noise_of(memory, row)
        weight = step.size / tolerance
        high = weight * _weighted(memory, tableau.FIFTH_ORDER_ERROR, row)
        low = weight * _weighted(memory, tableau.THIRD_ORDER_ERROR, row)
        if forgiving:
            defined = (high + low).finite()
            high, low = defined.choose(high, 0.0), defined.choose(low, 0.0)
        else:  # times 0, anything that is not finite gives NaN
            high += (new + memory.stages[END_STAGE][row]) * 0.0
        fifth.value += high * high
        third.value += low * low
    return fifth.value * (fifth.value / (fifth.value + 0.01 * third.value + 1e-300))


def fit_dense(memory: Memory, step: Step) -> Value:
    """Fill `dense`. Returns the lanes in which it is finite for the states and the integrals."""
    code, system = memory.code, memory.system
    for stage in range(END_STAGE + 1, tableau.ALL_STAGES):
        _take_stage(memory, step, stage)
    poison = Variable(code.constant(0.0))
    with code.count(0, len(system.slopes)) as row:
        change = memory.next[row] - memory.state[row]
        lead = step.size * memory.stages[0][row] - change
        terms = [change, lead, change - step.size * memory.stages[END_STAGE][row] - lead]
        terms += [step.size * _weighted(memory, each, row) for each in tableau.DENSE_WEIGHTS]
        for rows, term in zip(memory.dense, terms, strict=True):
            rows[row] = term
        poison.value += (row < system.first_peak).choose(terms[-1] * 0.0, 0.0)
    return poison.value.finite()


def interpolate(memory: Memory, share: Value, read: Callable[[Rows], Value]) -> Value:
    """A component at a share of the step. `read` picks that component out of a block of rows."""
    factors = (share, 1.0 - share)
    total = read(memory.dense[-1])
    for term in reversed(range(tableau.DENSE_TERMS - 1)):
        total = total * factors[(term + 1) % 2] + read(memory.dense[term])
    return total * share + read(memory.state)


def watch_at(memory: Memory, step: Step, share: Value) -> None:
    """Put the watched expressions, at a share of the step, into `seen`."""
    with memory.code.count(0, len(memory.system.states)) as row:
        memory.trial[row] = interpolate(memory, share, lambda rows: rows[row])
    memory.evaluate("watched", step.time_at(share), memory.trial, memory.seen.address())


def may_turn_above(memory: Memory, step: Step, row: Value, level: Value | float) -> Value:
    """The lanes in which a component may have a maximum inside the step that reaches `level`."""
    weighted = [stage for stage, weight in enumerate(tableau.COUPLING[END_STAGE]) if weight]
    slopes = [memory.stages[stage][row] for stage in (*weighted, END_STAGE)]
    steepest, flattest = reduce(Value.at_least, slopes), reduce(Value.at_most, slopes)
    reach = memory.state[row] + 2.0 * step.size * steepest
    return (steepest > 0.0) & (flattest < 0.0) & (reach >= level)


def summit(memory: Memory, row: Value) -> Value:
    """The share of the step at which a component is greatest: a grid, then Newton's method."""
    code = memory.code
    terms = [rows[row] for rows in memory.dense]
    powers = [_combination(weights, terms.__getitem__) for weights in tableau.DENSE_POWERS]
    best, height = Variable(code.constant(0.0)), Variable(code.constant(0.0))
    with code.count(1, SUMMIT_GRID + 1) as point:
        share = code.spread(point.convert("sitofp", "double") * (1 / SUMMIT_GRID))
        rise = share * polynomial(share, powers)
        best.value = (rise > height.value).choose(share, best.value)
        height.value = rise.at_least(height.value)

    low = (best.value - 1 / SUMMIT_GRID).at_least(0.0)
    high = (best.value + 1 / SUMMIT_GRID).at_most(1.0)
    slopes = [power * (degree + 1.0) for degree, power in enumerate(powers)]
    bends = [slope * (degree + 1.0) for degree, slope in enumerate(slopes[1:])]
    with code.count(0, SUMMIT_REFINEMENTS):
        share = best.value
        bend = polynomial(share, bends)
        moved = (share - polynomial(share, slopes) / bend).at_least(low).at_most(high)
        best.value = (bend < 0.0).choose(moved, share)
    return best.value


def _take_stage(memory: Memory, step: Step, stage: int) -> None:
    with memory.code.count(0, len(memory.system.states)) as row:
        change = _weighted(memory, tableau.COUPLING[stage], row)
        memory.trial[row] = memory.state[row] + step.size * change
    time = step.time_at(tableau.NODES[stage])
    memory.evaluate("slopes", time, memory.trial, memory.stages[stage].address())


def _weighted(memory: Memory, weights: Sequence[float], row: Value) -> Value:
    return _combination(weights, lambda stage: memory.stages[stage][row])


def _combination(weights: Sequence[float], term: Callable[[int], Value]) -> Value:
    products = (term(index) * weight for index, weight in enumerate(weights) if weight)
    return reduce(Value.__add__, products)
