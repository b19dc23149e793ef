"""What the kernel records of a step that it has accepted."""

import math

from rnought.engine.control import PEAK_MARGIN
from rnought.engine.kernel.elementary import polynomial
from rnought.engine.kernel.equations import Equations
from rnought.engine.kernel.ir import INTEGER, Index, Value, Variable
from rnought.engine.kernel.memory import Memory
from rnought.engine.kernel.step import (
    Step,
    interpolate,
    noise_of,
    slope_terms,
    summit,
    value_at,
    watch_at,
)


def outputs_due(memory: Memory, step: Step) -> Value:
    """The lanes with an output in the step. One at its very end is left until after any event."""
    return memory.output_time.value < step.end - memory.argument("resolution")


def series_address(memory: Memory, name: str, row: Value | int, run: Value, at: Value) -> Value:
    """An entry of `samples` or `increments`."""
    return memory.element(
        name, (memory.argument("runs") * row + run) * memory.argument("outputs") + at
    )


def write_outputs(memory: Memory, equations: Equations, step: Step, lanes: Value) -> None:
    """Write samples and increments. Here a vector holds successive times of a single run."""
    code = memory.code
    memory.last_output_time.value = step.end - memory.argument("resolution")
    with code.each_lane(lanes) as lane:
        cursor = Variable(memory.output.lane(lane, kind=INTEGER))
        limit = memory.last_output_time.lane(lane)
        with code.loop():
            times = code.load(memory.element("times", cursor.value), wide=True)
            due = times < limit
            _write_samples(memory, equations, lane, cursor.value, times, due)
            if memory.system.increments:
                _write_increments(memory, lane, cursor.value, times, due)
            cursor.value += code.intrinsic("ctpop", due.bits())
            code.leave_unless(code.load(memory.element("times", cursor.value)) < limit)
        memory.output.set_lane(lane, cursor.value)
        memory.output_time.set_lane(lane, code.load(memory.element("times", cursor.value)))
        memory.last_output_time.set_lane(lane, code.load(memory.element("times", cursor.value - 1)))


def _elapsed(memory: Memory, lane: Value, times: Value) -> Value:
    return (times - memory.time.lane(lane)).at_least(0.0)


def _along(memory: Memory, lane: Value, row: Index, elapsed: Value) -> Value:
    return interpolate(memory, elapsed, lambda rows: rows.lane(lane, row))


def _store(memory: Memory, address: Value, values: Value, at: Value, due: Value) -> None:
    """Masked stores are slow. Values that are not due do no harm where later ones will go."""
    code = memory.code
    fits = at + code.width <= memory.argument("outputs")
    with code.when(fits):
        code.store(address, values)
    with code.when(~fits):
        code.store_where(due, address, values)


def _write_samples(
    memory: Memory, equations: Equations, lane: Value, at: Value, times: Value, due: Value
) -> None:
    code, samples = memory.code, memory.system.samples
    elapsed = _elapsed(memory, lane, times)
    first = series_address(memory, "samples", 0, memory.run.lane(lane, kind=INTEGER), at)
    stride = memory.argument("runs") * memory.argument("outputs")
    plain = [equations.states[sample] for sample in samples if sample in equations.states]
    if plain:
        table = code.table(plain)
        for index in code.each(0, len(plain)):
            row = (
                plain[index]
                if isinstance(index, int)
                else code.load(code.offset(table, index), INTEGER)
            )
            _store(
                memory,
                code.offset(first, stride * index),
                _along(memory, lane, row, elapsed),
                at,
                due,
            )
    if len(plain) < len(samples):
        with code.count(0, len(equations.states)) as row:
            memory.trial[row] = _along(memory, lane, row, elapsed)
        evaluate = equations.along_lane(memory, lane, times)
        for place in range(len(plain), len(samples)):
            _store(memory, code.offset(first, stride * place), evaluate(samples[place]), at, due)


def _write_increments(memory: Memory, lane: Value, at: Value, times: Value, due: Value) -> None:
    code, system = memory.code, memory.system
    earlier = code.load(memory.element("times", at - 1), wide=True)
    began_before = earlier < memory.time.lane(lane) - memory.argument("resolution")
    ends = _elapsed(memory, lane, earlier), _elapsed(memory, lane, times)
    run = memory.run.lane(lane, kind=INTEGER)
    with code.count(0, system.increments) as index:
        low, high = (_along(memory, lane, index + len(system.states), elapsed) for elapsed in ends)
        gain = high - low + began_before.choose(memory.carried.lane(lane, index), 0.0)
        _store(memory, series_address(memory, "increments", index, run, at), gain, at, due)


def add_integrals(memory: Memory, step: Step, lanes: Value, wrote: Value) -> None:
    """Integrals start from 0 in every step, so a late increment loses no digits to the total."""
    code, system = memory.code, memory.system
    with code.count(0, len(system.integrands)) as index:
        gain = memory.next[index + len(system.states)]
        memory.integrals.put(lanes, memory.integrals[index] + gain, index)
    if system.increments:
        elapsed = (memory.last_output_time.value - step.start).at_least(0.0)
        with code.count(0, system.increments) as index:
            row = index + len(system.states)
            written = value_at(memory, row, elapsed)
            rest = memory.next[row] + wrote.choose(-written, memory.carried[index])
            memory.carried.put(lanes, rest, index)


def follow_peaks(memory: Memory, step: Step, lanes: Value) -> None:
    """Offer the summit inside the step and then its end."""
    code, system = memory.code, memory.system
    with code.count(0, system.peaks) as index:
        row = index + system.first_peak

        slopes = slope_terms(memory, row)

        def climbing(slope: Value) -> Value:
            return (memory.peak_times[index] >= step.start) & (slope > noise_of(memory, row))

        turning = lanes & (memory.turning[index] > 0.0)
        with code.when(turning):
            elapsed = summit(memory, step, row)
            watch_at(memory, step, elapsed)
            offer_peak(
                memory,
                index,
                turning,
                memory.seen[index],
                step.start + elapsed,
                climbing(slopes[0]),
            )
        offer_peak(
            memory,
            index,
            lanes,
            memory.ending[index],
            step.end,
            climbing(polynomial(step.size, slopes)),
        )


def offer_peak(
    memory: Memory, index: Value, lanes: Value, value: Value, time: Value, climbing: Value | None
) -> None:
    """A value takes over if it is clearly higher, or no lower on a climb from the peak so far."""
    best = memory.peaks[index]
    margin = PEAK_MARGIN * abs(best)
    better = value > best + margin
    if climbing is not None:
        better |= climbing & (value >= best - margin)
    memory.peak_times.put(lanes & better, time, index)
    kept = value.finite().choose(better.choose(value, best), math.nan)
    memory.peaks.put(lanes, kept, index)
