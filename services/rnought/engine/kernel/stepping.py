"""One attempt at a step in every lane: its size, its verdict, and the move forward."""

import math

from rnought.engine import control
from rnought.engine.failures import Cause
from rnought.engine.kernel import crossing, pair, readings
from rnought.engine.kernel.equations import Equations
from rnought.engine.kernel.ir import TRUTH, Value, Variable
from rnought.engine.kernel.memory import Memory
from rnought.engine.kernel.pair import Step
from rnought.engine.kernel.tableau import END_STAGE

SAFETY = 0.85
LEAST_FACTOR = 0.2
GREATEST_FACTOR = 6.0
# A step grows by up to this factor to reach a stop, rather than leave a sliver.
STRETCH = 1.05
# An integral or a watched expression feeds nothing, so this share of its past size is small enough.
REMEMBERED_SHARE = 1e-3


def attempt_step(memory: Memory, equations: Equations, lanes: Value) -> Value:
    """Try a step in these lanes. Returns those that have come to a stop."""
    code, system = memory.code, memory.system
    resolution, end = memory.argument("resolution"), memory.argument("end")
    start, wanted = memory.time.value, memory.step.value
    target = memory.aim.value.at_most(memory.stop.value).at_most(end)
    cut = start + STRETCH * wanted >= target
    finish = cut.choose(target, start + wanted)
    step = Step(start, finish, finish - start)

    error = Variable(pair.take_step(memory, step))
    inside = _needs_dense(memory, step, lanes & (error.value <= 1.0))
    if system.watched or system.samples or system.increments:
        with code.when(inside):
            error.value = (inside & ~pair.fit_dense(memory, step)).choose(math.nan, error.value)
    accurate = lanes & (error.value <= 1.0)
    _resize(memory, step, error.value, lanes, cut)

    accepted, switched = accurate, code.constant(False, TRUTH)
    if system.switches:
        # A step that passes a switching is taken again, to end there under error control.
        time = step.time_at(crossing.first_crossing(memory, step, accurate))
        passed = time < step.end - 0.5 * resolution
        memory.aim.value = passed.choose(time + 0.125 * resolution, math.inf)
        accepted = accurate & ~passed
        switched = accepted & time.finite()
        _count_switchings(memory, step, switched)

    _record(memory, equations, step, accepted)
    _advance(memory, step, accepted)
    _count_steps(memory, lanes, cut)
    stopped = memory.stop.value <= step.end + resolution
    if system.switches:
        stopped |= step.end >= end - resolution
    return switched | (accepted & stopped)


def _needs_dense(memory: Memory, step: Step, lanes: Value) -> Value:
    """The lanes with an output, a summit or a switching inside the step."""
    code, system = memory.code, memory.system
    needed = Variable(code.constant(False, TRUTH))
    if system.samples or system.increments:
        needed.value = readings.outputs_due(memory, step)
    if system.watched:
        memory.evaluate("watched", step.end, memory.next, memory.seen.address())
        if system.switches:
            needed.value |= crossing.moved(memory)
    for first, stop in ((0, system.peaks), (system.peaks, len(system.watched))):
        if first < stop:
            with code.count(first, stop) as index:
                level = memory.peaks[index] if stop <= system.peaks else 0.0
                turns = pair.may_turn_above(memory, step, index + system.first_peak, level)
                memory.turning[index] = turns.choose(1.0, 0.0)
                memory.ending[index] = memory.seen[index]
                needed.value |= turns
    return lanes & needed.value


def _resize(memory: Memory, step: Step, error: Value, lanes: Value, cut: Value) -> None:
    """Choose the next step size from the squared error, and give up where none will do."""
    code, resolution = memory.code, memory.argument("resolution")
    root = error
    for _ in range(4):
        root = code.intrinsic("sqrt", root)
    factor = (SAFETY / root).at_least(LEAST_FACTOR).at_most(GREATEST_FACTOR)
    size = (step.size * factor).at_least(0.5 * resolution)
    memory.step.value = (cut & (factor >= 1.0)).choose(size.at_least(memory.step.value), size)

    undefined = lanes & ~error.finite()
    stuck = lanes & ~(error <= 1.0) & (step.size <= resolution)
    if memory.system.switches:
        # A branch may be undefined past its switching, as in sqrt(max(x, 0)).
        stuck &= ~(undefined & memory.loose.value.equals(0.0))
        memory.loose.put(undefined, 1.0)
    memory.cause.put(stuck, undefined.choose(Cause.UNDEFINED, Cause.STALLED))


def _record(memory: Memory, equations: Equations, step: Step, lanes: Value) -> None:
    system = memory.system
    due = lanes & readings.outputs_due(memory, step)
    if system.samples or system.increments:
        with memory.code.when(due):
            readings.write_outputs(memory, equations, step, due)
    if system.integrands:
        readings.add_integrals(memory, step, lanes, due)
    if system.peaks:
        readings.follow_peaks(memory, step, lanes)


def _advance(memory: Memory, step: Step, lanes: Value) -> None:
    code, system = memory.code, memory.system
    memory.time.put(lanes, step.end)
    with code.count(0, len(system.states)) as row:
        value = lanes.choose(memory.next[row], memory.state[row])
        memory.state[row] = value
        memory.stages[0].put(lanes, memory.stages[END_STAGE][row], row)
        memory.floor.put(lanes & (abs(value) > memory.floor[row]), control.SMALLEST_SIZE, row)
        memory.lowest[row] = value.at_most(memory.lowest[row])
        memory.highest[row] = value.at_least(memory.highest[row])
    if len(system.slopes) > len(system.states):
        with code.count(len(system.states), len(system.slopes)) as row:
            memory.stages[0].put(lanes, memory.stages[END_STAGE][row], row)
            size = REMEMBERED_SHARE * abs(memory.next[row])
            memory.floor.put(lanes & size.finite(), size.at_least(memory.floor[row]), row)
    if system.watched:
        with code.count(0, len(system.watched)) as index:
            memory.state.put(lanes, memory.ending[index], index + system.first_peak)


def _count_switchings(memory: Memory, step: Step, lanes: Value) -> None:
    count = memory.switchings.value + lanes.choose(1.0, 0.0)
    full = count >= control.CHATTER_COUNT
    span = memory.argument("end") - memory.argument("start")
    dense = step.end - memory.switchings_start.value < control.CHATTER_SHARE * span
    memory.cause.put(full & dense, Cause.CHATTER)
    memory.switchings.value = full.choose(0.0, count)
    memory.switchings_start.put(full, step.end)


def _count_steps(memory: Memory, lanes: Value, cut: Value) -> None:
    now = memory.time.value
    memory.attempts.value += 1.0
    count = memory.window_steps.value + cut.choose(0.0, 1.0)
    full = count >= control.STIFF_WINDOW
    covered, left = now - memory.window_start.value, memory.argument("end") - now
    stiff = full & (count * left > memory.argument("stiff_steps") * covered)
    spent = (memory.attempts.value > memory.argument("step_limit")) & (left > 0.0)
    memory.cause.put(lanes & (stiff | spent), Cause.TOO_MANY_STEPS)
    memory.window_steps.value = full.choose(0.0, count)
    memory.window_start.put(full, now)
