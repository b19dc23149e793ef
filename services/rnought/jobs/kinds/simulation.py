"""The `simulation` kind: one run, as a table of series over time."""

from typing import Literal

import polars as pl

from rnought.errors import Notice, refuse
from rnought.jobs.kind import Provenance, Request, Result, Tables, single_part_kind
from rnought.model.core import Model
from rnought.simulation.experiment import Experiment
from rnought.simulation.series import Series, SeriesReader
from rnought.simulation.single import describe_solver, run_once
from rnought.simulation.tables import check_columns
from rnought.sweep.extinction import Extinction
from rnought.sweep.spec import SimulationSpec

MOST_CELLS = 20_000_000


class SimulationRequest(SimulationSpec, Request):
    """Integrate a model over time."""

    kind: Literal["simulation"]


class SimulationResult(Result):
    """The table `trajectory` has `t`, perhaps `date`, the compartments and the outputs.

    A stochastic simulation adds the column `replicate`, and the tables `replicates`, `quantiles`
    and `extinction`.
    """

    replicates: int | None = None
    """Null unless the simulation is stochastic."""
    extinction: Extinction | None = None
    """Null unless the simulation is stochastic and the model has an infection."""


def _prepare(base: Model, request: SimulationRequest) -> tuple[Experiment, list[Notice]]:
    model = request.apply(base, request.events)
    reader = SeriesReader(model)
    series = {each.name: Series.of(each) for each in model.structure.compartments}
    series |= {each.name: each for each in reader.read_all(request.outputs, "outputs")}
    experiment = Experiment(model, request.time, request.solver.solver(), list(series.values()))
    return experiment, [*model.warnings, *reader.notices, *experiment.notices]


def _check(model: Model, request: SimulationRequest) -> None:
    experiment, _ = _prepare(model, request)
    if (cells := experiment.values_per_run) > MOST_CELLS:
        message = f"the run would record {cells:,} values, and the limit is {MOST_CELLS:,}"
        raise refuse("limit_exceeded", f"{message}; lengthen the step", "time", "step")
    names = [each.name for each in experiment.series]
    check_columns(experiment.time_columns, names, "outputs")


def _run(model: Model, request: SimulationRequest) -> tuple[SimulationResult, Tables]:
    experiment, notices = _prepare(model, request)
    observed = run_once(experiment)
    columns = {name: values[0] for name, values in observed.series.items()}
    table = pl.DataFrame(experiment.time_columns | columns)
    solver = describe_solver(observed.solver, observed.methods)
    result = SimulationResult(
        warnings=[*notices, *observed.flags],
        provenance=Provenance(model_hash=model.digest, solver=solver, seed=request.seed),
    )
    return result, {"trajectory": table}


KIND = single_part_kind(
    name="simulation",
    request=SimulationRequest,
    result=SimulationResult,
    example={
        "kind": "simulation",
        "model": "seir",
        "time": {"end": 180, "step": 30, "start_date": "2026-01-01"},
        "parameters": {"beta": {"steps": [[60, 0.12]]}},
        "outputs": ["new(infection)", "rt"],
    },
    check=_check,
    run=_run,
)
