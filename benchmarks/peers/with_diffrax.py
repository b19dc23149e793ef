"""diffrax, compiled by JAX and mapped over the runs with `vmap`."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import diffrax
import jax
import numpy as np

from benchmarks.peers.contest import CHECKED_RUNS, Integrator, Variant, join_legs
from benchmarks.peers.workloads import Workload

jax.config.update("jax_enable_x64", True)

MAPPED_RUNS = 256  # narrower maps are slower, and wider ones no faster


def variants(workload: Workload, full: bool) -> list[Variant]:
    methods = ["Kvaerno5"] if workload.is_stiff else ["Tsit5", "Dopri8"]
    return [Variant(name, partial(_build, workload, full, name), MAPPED_RUNS) for name in methods]


@cache
def _compile(workload: Workload, full: bool, method: str) -> Callable[..., Any]:
    term = diffrax.ODETerm(lambda _, y, varied: jax.numpy.stack(workload.derivatives(y, varied)))

    def one(values: Any, tolerance: Any) -> list[Any]:
        parts = [jax.numpy.asarray(workload.initial[None])]
        for times, factors in workload.legs(full):
            solution = diffrax.diffeqsolve(
                term,
                getattr(diffrax, method)(),
                *(times[0], times[-1], None, parts[-1][-1], values * factors),
                saveat=diffrax.SaveAt(ts=times) if full else diffrax.SaveAt(t1=True),
                stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=tolerance),
                adjoint=diffrax.ForwardMode(),
                max_steps=100_000,
                throw=False,
            )
            parts.append(solution.ys)
        return parts[1:] if full else parts[-1:]

    mapped = jax.jit(jax.vmap(one, in_axes=(0, None)))
    compiled: Callable[..., Any] = mapped.lower(workload.values[:MAPPED_RUNS], 1e-6).compile()
    return compiled


def _build(workload: Workload, full: bool, method: str, tolerance: float) -> Integrator:
    solve = _compile(workload, full, method)
    shape = workload.values[:MAPPED_RUNS].shape  # fewer runs are repeated to fill it
    return Integrator(
        lambda values: jax.block_until_ready(solve(np.resize(values, shape), tolerance)),
        lambda legs: join_legs([np.array(leg[:CHECKED_RUNS]) for leg in legs], axis=1),
    )
