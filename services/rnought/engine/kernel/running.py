"""A batch through the kernel, which is compiled on first use."""

import ctypes
from functools import lru_cache

import numpy as np

from rnought.engine import control
from rnought.engine.batch import Batch, Record
from rnought.engine.failures import Cause, Halt
from rnought.engine.interface import Solver
from rnought.engine.kernel.machine import Compiled, Target, compile_function
from rnought.engine.kernel.memory import Arguments
from rnought.engine.kernel.program import ENTRY, write_program
from rnought.engine.system import System

CACHE_LINE = 64


@lru_cache(maxsize=64)
def compile_system(system: System, target: Target) -> tuple[Compiled, int]:
    """The kernel and its rows of working memory."""
    program = write_program(system, target.width)
    return compile_function(program.text, ENTRY, target), program.rows


def run_kernel(
    batch: Batch, record: Record, runs: object, solver: Solver, target: Target
) -> dict[int, Halt]:
    """Fill the record. Returns the runs that were given up."""
    compiled, rows = compile_system(batch.system, target)
    runs, states = batch.initial.shape
    times = np.full(1 + len(batch.times) + target.width, np.inf)
    times[0], times[1 : 1 + len(batch.times)] = -np.inf, batch.times
    causes, halts = np.zeros(runs, dtype=np.int32), np.empty((runs, states + 2))
    arrays = {
        "initial": batch.initial,
        "slots": batch.slots,
        "times": times[1:],
        "change_times": batch.timetable.times,
        "change_slots": batch.timetable.slots,
        "change_values": batch.timetable.values,
        "causes": causes,
        "halts": halts,
        **vars(record),
    }
    arguments = Arguments(
        start=batch.times[0],
        end=batch.times[-1],
        resolution=batch.resolution,
        rtol=solver.rtol or control.RK_RTOL,
        atol=solver.atol or 0.0,
        step_limit=control.RK_STEPS + control.STEPS_PER_STOP * len(batch.timetable.times),
        stiff_steps=control.STIFF_STEPS if solver.method == "auto" else np.inf,
        runs=runs,
        outputs=len(batch.times),
        **{name: array.ctypes.data for name, array in arrays.items()},
    )
    memory = np.zeros(rows * target.width + CACHE_LINE)
    address = memory.ctypes.data
    compiled.function(address + -address % CACHE_LINE, ctypes.addressof(arguments))
    return {
        run: Halt(Cause(causes[run]), float(halts[run, 0]), halts[run, 2:], int(halts[run, 1]))
        for run in causes.nonzero()[0].tolist()
    }
