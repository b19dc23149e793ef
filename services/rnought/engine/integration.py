"""Runs of a model, each by the first method that can finish it."""

from collections.abc import Sequence

import numpy as np

from rnought.engine.batch import Record, load
from rnought.engine.failures import explain
from rnought.engine.interface import Outcome, Probe, Runs, Solver
from rnought.engine.kernel.machine import host
from rnought.engine.kernel.running import run_kernel
from rnought.engine.solvers import check_solver, with_defaults
from rnought.engine.system import prepare
from rnought.model.core import Model
from rnought.model.numeric import Array

__all__ = ["check_solver", "integrate"]


def integrate(
    model: Model, runs: Runs, times: Array, probes: Sequence[Probe], solver: Solver
) -> Outcome:
    """Integrate from the first of the output `times` to the last, and take the readings."""
    check_solver(model, times, solver)
    solver = with_defaults(solver)
    system = prepare(model, probes)
    batch = load(system, model, runs, times)
    record = Record.blank(batch)
    halts = run_kernel(batch, record, solver, host())
    for run, halt in halts.items():
        record.erase(run, int(np.searchsorted(batch.times, halt.time)))
    return Outcome(
        values=tuple(
            record.of(probe.reading)[place]
            for probe, place in zip(probes, system.places, strict=True)
        ),
        failures={run: explain(halt, model, batch, run, "rk") for run, halt in halts.items()},
        negative=record.negative,
        methods={"rk": len(batch.initial) - len(halts)},
        solver=solver,
    )
