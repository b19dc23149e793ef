"""Runs of a model, each by the first method that can finish it.

llvmlite and SciPy's solvers are imported on first use: each takes longer to load than most
simulations take to run.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from rnought.engine import control
from rnought.engine.batch import Batch, Record, load
from rnought.engine.failures import Halt, explain, is_conclusive
from rnought.engine.interface import Outcome, Probe, Runs, Solver
from rnought.engine.solvers import check_solver, with_defaults
from rnought.engine.system import prepare
from rnought.model.core import Model
from rnought.model.numeric import Array

if TYPE_CHECKING:
    from rnought.engine.kernel.machine import Target

__all__ = ["check_solver", "integrate"]


class _Attempt(Protocol):
    def __call__(self, batch: Batch, record: Record, runs: Sequence[int]) -> dict[int, Halt]:
        """Fill the record for these runs. Returns those that were given up."""


def integrate(
    model: Model, runs: Runs, times: Array, probes: Sequence[Probe], solver: Solver
) -> Outcome:
    """Integrate from the first of the output `times` to the last, and take the readings."""
    check_solver(model, times, solver)
    system = prepare(model, probes)
    batch = load(system, model, runs, times)
    record = Record.blank(batch)

    waiting: Sequence[int] = range(len(batch.initial))
    halts: dict[int, Halt] = {}
    methods: dict[str, int] = {}
    for method, attempt in _attempts(solver):
        given_up = attempt(batch, record, waiting)
        if len(given_up) < len(waiting):
            methods[method] = len(waiting) - len(given_up)
        for run in halts.keys() & waiting:
            del halts[run]
        halts |= given_up
        waiting = [run for run, halt in given_up.items() if not is_conclusive(halt, batch, run)]
        if not waiting:
            break

    for run, halt in halts.items():
        record.erase(run, int(np.searchsorted(batch.times, halt.time - batch.resolution)))
    if system.peaks:
        record.peak_times[np.isnan(record.peaks)] = np.nan
    places = zip(probes, system.places, strict=True)
    return Outcome(
        values=tuple(record.of(probe.reading)[place] for probe, place in places),
        failures={run: explain(halts[run], model, batch, run, solver) for run in sorted(halts)},
        negative=record.negative,
        methods=methods,
        solver=with_defaults(solver),
    )


@cache
def kernel_target() -> "Target | None":
    """The processor to compile for, or None where no code can be compiled and run."""
    try:
        from rnought.engine.kernel.machine import host

        return host()
    except (ImportError, OSError):
        return None


def _attempts(solver: Solver) -> Iterator[tuple[str, _Attempt]]:
    """The methods to try, in order."""
    target = kernel_target() if solver.method in ("auto", "rk") else None
    if target is not None:
        from rnought.engine.kernel.running import run_kernel

        yield "rk", partial(run_kernel, solver=solver, target=target)
    if solver.method == "auto":
        yield "lsoda", partial(_one_by_one, method="lsoda", solver=solver)
        yield "radau", partial(_one_by_one, method="radau", solver=solver)
    elif target is None:
        yield solver.method, partial(_one_by_one, method=solver.method, solver=solver)


def _one_by_one(
    batch: Batch, record: Record, runs: Sequence[int], method: str, solver: Solver
) -> dict[int, Halt]:
    from rnought.engine.single.adaptive import run_adaptive
    from rnought.engine.single.gss1 import run_gss1

    if solver.step is not None:
        ends = {run: run_gss1(batch, record, run, solver.step) for run in runs}
    else:
        rtol, atol = solver.rtol or control.SCIPY_RTOL, solver.atol or 0.0
        ends = {run: run_adaptive(batch, record, run, method, rtol, atol) for run in runs}
    return {run: halt for run, halt in ends.items() if halt is not None}
