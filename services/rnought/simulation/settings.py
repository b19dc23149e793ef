"""The fields of every request that integrates a model."""

from pydantic import Field

from rnought.engine.interface import Method, Solver
from rnought.model import limits
from rnought.model.document import EventSpec
from rnought.model.schema import Number, Strict
from rnought.simulation.grid import TimeSpec

MOST_SERIES = 200


class SolverSpec(Strict):
    """How to integrate. The defaults keep each series within 1e-6 of its maximum."""

    method: Method = "auto"
    """`auto` is compiled for the model, and gives stiff runs to an implicit method."""
    rtol: Number | None = Field(None, ge=1e-13, le=0.1)
    atol: Number | None = Field(None, ge=0)
    step: Number | None = Field(None, gt=0)
    """The fixed step of `gss1`."""

    def solver(self) -> Solver:
        """The same, as the engine takes it."""
        return Solver(self.method, self.rtol, self.atol, self.step)


class RunSettings(Strict):
    """Over what time, with what events and by what method."""

    time: TimeSpec | None = None
    """Needed for everything but `r0`."""
    events: list[EventSpec] = Field([], max_length=limits.EVENTS)
    """Events to add to the model's own."""
    solver: SolverSpec = SolverSpec()
