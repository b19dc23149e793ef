"""The methods that a solver's settings stand for, in the order in which a run tries them.

llvmlite and SciPy's solvers are imported on first use: each takes longer to load than most
simulations take to run.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

from rnought.engine import control
from rnought.engine.batch import Batch, Record
from rnought.engine.calculus import Dependence, subexpressions
from rnought.engine.failures import Halt
from rnought.engine.interface import Solver
from rnought.engine.system import System
from rnought.model.functions import TIME

if TYPE_CHECKING:
    from rnought.engine.kernel.machine import Target

# Taylor's method is written out term by term, which above this many operations in the rates takes
# too long to compile. Dense LU, in every lane and at every step, pays up to so many compartments.
TAYLOR_OPERATIONS = 500
ROSENBROCK_STATES = 100


@dataclass(frozen=True)
class Method:
    """`attempt` fills the record for some runs, and returns those that it gave up."""

    name: str
    rtol: float | None
    attempt: Callable[[Batch, Record, Sequence[int]], dict[int, Halt]]


@cache
def kernel_target() -> "Target | None":
    """The processor to compile for, or None where no code can be compiled and run."""
    try:
        from rnought.engine.kernel.machine import host

        return host()
    except (ImportError, OSError):
        return None


def methods_for(system: System, solver: Solver) -> list[Method]:
    if solver.step is not None:
        return [Method("gss1", None, partial(_gss1, solver.step))]
    target = kernel_target() if solver.method in ("auto", "rk") else None
    if solver.method != "auto":
        return [_compiled("rk", solver, target) if target else _scipy(solver.method, solver)]
    last = [_scipy("lsoda", solver), _scipy("radau", solver)]
    if target is None:
        return last
    first = "taylor" if _operations(system) <= TAYLOR_OPERATIONS else "rk"
    if len(system.states) > ROSENBROCK_STATES:
        return [_compiled(first, solver, target, control.STIFF_STEPS_FOR_SCIPY), *last]
    explicit = _compiled(first, solver, target, control.STIFF_STEPS)
    return [explicit, _compiled("rosenbrock", solver, target), *last]


@lru_cache(maxsize=128)
def _operations(system: System) -> int:
    """A function, a power or a product of series counts as the convolutions that it needs."""
    moves = Dependence([TIME, *system.states])
    count = 0
    for node in filter(moves, subexpressions(system.slopes)):
        moving = sum(map(moves, node.args))
        count += moving if node.is_Add else 6 * (moving - node.is_Mul)
    return count + len(system.slopes)


def _compiled(name: str, solver: Solver, target: "Target", stiff_steps: float = math.inf) -> Method:
    from rnought.engine.kernel.running import compile_kernel, run_kernel

    rtol, atol = solver.rtol or control.RTOL[name], solver.atol or 0.0

    def attempt(batch: Batch, record: Record, runs: Sequence[int]) -> dict[int, Halt]:
        kernel = compile_kernel(batch.system, name, target)
        return run_kernel(
            kernel, batch, record, runs, rtol=rtol, atol=atol, stiff_steps=stiff_steps
        )

    return Method(name, rtol, attempt)


def _scipy(name: str, solver: Solver) -> Method:
    rtol, atol = solver.rtol or control.RTOL[name], solver.atol or 0.0

    def attempt(batch: Batch, record: Record, runs: Sequence[int]) -> dict[int, Halt]:
        from rnought.engine.single.adaptive import run_adaptive

        halts = ((run, run_adaptive(batch, record, run, name, rtol, atol)) for run in runs)
        return {run: halt for run, halt in halts if halt is not None}

    return Method(name, rtol, attempt)


def _gss1(step: float, batch: Batch, record: Record, runs: Sequence[int]) -> dict[int, Halt]:
    from rnought.engine.single.gss1 import run_gss1

    halts = ((run, run_gss1(batch, record, run, step)) for run in runs)
    return {run: halt for run, halt in halts if halt is not None}
