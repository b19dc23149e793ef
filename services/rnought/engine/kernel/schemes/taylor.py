"""Taylor's method, with the step chosen from the last two terms (Jorba and Zou 2005).

An epidemic model is linear but for a few products, so a coefficient costs little more than one
evaluation of the rates. The series is its own dense output, and is not rejected for its size.
It sees only the point at which it starts: where a rate can rise out of nothing, as a pulse or a
steep threshold does, the slope at the end of the step is checked as well.
"""

from functools import partial

from rnought.engine.calculus import Dependence, subexpressions
from rnought.engine.failures import Cause
from rnought.engine.kernel.elementary import polynomial, rough_root
from rnought.engine.kernel.equations import Equations
from rnought.engine.kernel.memory import Memory, Rows, Space
from rnought.engine.kernel.schemes.scheme import Scheme, judge, worst_error
from rnought.engine.kernel.schemes.series import Coefficient, Series
from rnought.engine.kernel.step import Step, interpolate_all, slope_terms
from rnought.engine.kernel.value import Index, Value
from rnought.engine.switches import has_narrow_pole
from rnought.engine.system import System
from rnought.model.functions import TIME, Choice

ORDER = 12
# The term before the last stands in for a last one that happens to vanish, with this weight.
EARLIER_WEIGHT = 0.1
# In a run of so many steps or fewer, each has the whole tolerance.
FULL_TOLERANCE_STEPS = 32
LEAST_TOLERANCE_SHARE = 0.01


def _attempt(memory: Memory, equations: Equations, lanes: Value) -> tuple[Step, Value]:
    code, system = memory.code, memory.system
    _define_series(equations.begin("series", 1), equations)
    memory.clock.value = memory.time.value
    code.call("series", code.arguments[0])
    size, steep = _longest_step(memory), _is_steep(system)
    step = Step.of_size(memory, size.at_most(memory.step.value) if steep else size)
    poison = code.constant(0.0)
    components = range(len(system.slopes))
    for row, new in enumerate(interpolate_all(memory, components, step.size, Rows.__getitem__)):
        memory.next[row] = new
        if row < system.first_peak:
            poison += new * 0.0

    defined = poison.finite()
    sound = lanes & defined & (size >= memory.argument("resolution"))
    memory.cause.put(lanes & ~sound, defined.choose(Cause.STALLED, Cause.UNDEFINED))
    if steep:
        memory.evaluate("slopes", step.end, memory.next, memory.trial.address())
        error = worst_error(memory, step, partial(_defect, memory, step))
        # Where the series sets the size, this limit is to stay out of its way.
        accurate = judge(memory, step, error, ORDER // 3, sound)
        memory.step.put(accurate, memory.step.value.at_least(2.0 * step.size))
        return step, accurate
    memory.step.value = step.size
    if system.peaks:
        memory.evaluate("noise", step.end, memory.next, memory.noise.address())
    return step, sound


def _define_series(memory: Memory, equations: Equations) -> None:
    """A function that fills `dense` for the state at the time in `clock`."""
    system = memory.system
    found: list[list[Coefficient]] = [[memory.state[row]] for row in range(len(system.states))]
    states = {state: own.__getitem__ for state, own in zip(system.states, found, strict=True)}
    series = Series(equations.held(memory, memory.state), states)
    watched = (*system.watched[: system.peaks], *(switch.gap for switch in system.switches))
    for k, rows in enumerate(memory.dense):
        for row in range(len(system.slopes)):
            if row < system.first_peak:
                slope = series(system.slopes[row])(k)
                if slope is None:
                    term = None
                else:
                    term = slope * (1 / (k + 1)) if k else memory.with_trickle(slope, row)
            else:
                term = series(watched[row - system.first_peak])(k + 1)
            rows[row] = 0.0 if term is None else term
            if row < len(found):
                found[row].append(term)


def _longest_step(memory: Memory) -> Value:
    """The size at which a last term reaches its tolerance. Terms that are NaN are passed over."""
    code, system = memory.code, memory.system
    rtol, atol = _step_tolerance(memory), code.spread(memory.argument("atol"))
    last = earlier = code.constant(0.0)
    for row in range(len(system.slopes)):
        if len(system.states) <= row < system.first_peak:  # an integral starts from 0 in each step
            size = abs(memory.dense[0][row]) * memory.step.value
        else:
            size = abs(memory.state[row])
        weight = 1.0 / (rtol * size.at_least(memory.floor[row]) + atol)
        last = (abs(memory.dense[-1][row]) * weight).at_least(last)
        earlier = (abs(memory.dense[-2][row]) * weight).at_least(earlier)
    speed = rough_root(last, ORDER).at_least(rough_root(earlier * EARLIER_WEIGHT, ORDER - 1))
    memory.pace.value = 1.0 / speed
    return memory.pace.value


def _step_tolerance(memory: Memory) -> Value:
    """Errors add up over a run, so a step that is a small part of it gets a part of `rtol`.

    At this order that is cheap: a hundredth of the error takes half as many steps again.
    """
    span = memory.argument("end") - memory.argument("start")
    share = memory.pace.value * (FULL_TOLERANCE_STEPS / span)
    return share.at_least(LEAST_TOLERANCE_SHARE).at_most(1.0) * memory.argument("rtol")


def _defect(memory: Memory, step: Step, row: Index, weight: Value) -> Value:
    """The error that the first missing term would need, to explain the slope at the end."""
    gap = polynomial(step.size, slope_terms(memory, row)) - memory.trial[row]
    return gap * step.size * weight * (1 / (ORDER + 1))


def _is_steep(system: System) -> bool:
    """Whether any rate holds more than sums, products, squares and quotients of the state."""
    moves, on_time = Dependence([TIME, *system.states]), Dependence([TIME])
    return any(
        (node.is_Function and not isinstance(node, Choice))
        or (node.is_Pow and (node.exp not in (-2, -1, 2) or on_time(node)))
        or has_narrow_pole(node, moves)
        for node in subexpressions(system.slopes)
        if moves(node)
    )


SCHEME = Scheme(lambda _: Space(ORDER), lambda system: ORDER * system.operations, _attempt)
