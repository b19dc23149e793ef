"""What the kernel does at a stop: schedules, then events, then the switches."""

import math

from rnought.engine.control import EMPTY_SHARE, EVENT_ROUNDS, NEGATIVE_SHARE, SMALLEST_SIZE
from rnought.engine.failures import Cause
from rnought.engine.kernel.equations import Equations
from rnought.engine.kernel.memory import Memory
from rnought.engine.kernel.readings import offer_peak
from rnought.engine.kernel.value import INTEGER, TRUTH, Value, Variable

# The first step, as a share of the shortest time scale at the start, and at most of the span.
FIRST_STEP = 0.1
FIRST_STEP_OF_SPAN = 0.01


def settle(memory: Memory, equations: Equations, lanes: Value) -> None:
    """Make every change that is due in these lanes, and get them ready for the next step."""
    code, system = memory.code, memory.system
    now = memory.time.value
    horizon = now + memory.argument("resolution")
    _follow_timetable(memory, lanes & (memory.change_time.value <= horizon))
    stop = memory.change_time.value
    _drop_overshoots(memory, lanes)
    if system.jumps:
        _fire_events(memory, equations, lanes, horizon)
        for jump in system.jumps:
            if jump.when is None:
                stop = memory.slots[equations.slots[jump.memory]].at_most(stop)
    memory.stop.value = stop
    code.call("hoist", code.arguments[0])

    if system.switches:
        memory.loose.put(lanes, 0.0)
        memory.evaluate("comparisons", now, memory.state, memory.after.address())
        with code.count(0, len(system.switches)) as row:
            memory.switches.put(lanes, memory.after[row], row)
    if system.watched:
        memory.evaluate("watched", now, memory.state, memory.seen.address())
        with code.count(0, len(system.watched)) as row:
            memory.state.put(lanes, memory.seen[row], row + system.first_peak)
    if system.peaks:
        with code.count(0, system.peaks) as row:
            offer_peak(memory, row, lanes, memory.seen[row], now, climbing=None)
    memory.evaluate("slopes", now, memory.state, memory.trial.address())
    _restart(memory, lanes)


def _drop_overshoots(memory: Memory, lanes: Value) -> None:
    """See `System.emptying`."""
    for row in memory.system.emptying:
        value = memory.state[row]
        overshot = lanes & (value < 0.0) & (-value < NEGATIVE_SHARE * memory.highest[row])
        memory.state.put(overshot, 0.0, row)


def _follow_timetable(memory: Memory, lanes: Value) -> None:
    code = memory.code
    with code.each_lane(lanes) as lane:
        horizon = memory.time.lane(lane) + memory.argument("resolution")
        cursor = Variable(memory.change.lane(lane, kind=INTEGER))
        with code.loop():
            time = code.load(memory.element("change_times", cursor.value))
            memory.change_time.set_lane(lane, time)
            code.leave_unless(time <= horizon)
            slot = code.load(memory.element("change_slots", cursor.value), INTEGER)
            value = code.load(memory.element("change_values", cursor.value))
            memory.slots.set_lane(lane, value, slot)
            cursor.value += 1
        memory.change.set_lane(lane, cursor.value)


def _fire_events(memory: Memory, equations: Equations, lanes: Value, horizon: Value) -> None:
    """Go through the events in order, again and again while any of them fires."""
    code = memory.code
    memory.event.put(lanes, -1.0)
    busy = Variable(lanes)
    with code.count(0, EVENT_ROUNDS):
        code.leave_unless(busy.value)
        fired = Variable(code.constant(False, TRUTH))
        for index, jump in enumerate(memory.system.jumps):
            row = equations.slots[jump.memory]
            if jump.when is None:
                fires = busy.value & (memory.slots[row] <= horizon)
                memory.slots.put(fires, math.inf, row)
            else:
                holds = ~equations.plain(memory)(jump.when).equals(0.0)
                fires = busy.value & holds & memory.slots[row].equals(0.0)
                memory.slots.put(busy.value, holds.choose(1.0, 0.0), row)
            with code.when(fires):
                evaluate = equations.plain(memory)
                for target, value in [(each, evaluate(new)) for each, new in jump.assignments]:
                    if target in equations.states:
                        memory.state.put(fires, value, equations.states[target])
                    else:
                        memory.slots.put(fires, value, equations.slots[target])
                memory.event.put(fires, index)
                fired.value |= fires
        busy.value = fired.value
    memory.cause.put(busy.value, Cause.CHATTER)


def _restart(memory: Memory, lanes: Value) -> None:
    """Give empty components a size, and new runs a first step from the slopes in `trial`."""
    code, system = memory.code, memory.system
    empty = (EMPTY_SHARE * memory.smallest.value).at_least(SMALLEST_SIZE)
    with code.count(0, len(system.slopes)) as row:
        unsized = lanes & memory.state[row].equals(0.0)
        memory.floor.put(unsized, memory.floor[row].at_least(empty), row)

    span = memory.argument("end") - memory.argument("start")
    first = Variable(code.spread(FIRST_STEP_OF_SPAN * span))
    defined = Variable(code.constant(True, TRUTH))
    with code.count(0, len(system.states)) as row:
        value = memory.state[row]
        defined.value &= value.finite()
        memory.lowest.put(lanes, value.at_most(memory.lowest[row]), row)
        memory.highest.put(lanes, value.at_least(memory.highest[row]), row)
        scale = FIRST_STEP * abs(value / memory.trial[row])
        first.value = (scale > 0.0).choose(scale.at_most(first.value), first.value)
    memory.cause.put(lanes & ~defined.value, Cause.UNDEFINED)
    shortest = 1024 * memory.argument("resolution")
    memory.step.put(lanes & memory.step.value.equals(0.0), first.value.at_least(shortest))
