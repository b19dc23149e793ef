"""What a report is about, and what a kind of job makes of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

from rnought.jobs.kind import RequestT, ResultT
from rnought.model.core import Model
from rnought.report.document import Block, Plot
from rnought.report.labels import Labels
from rnought.report.rows import Rows


@dataclass(frozen=True)
class Subject(Generic[RequestT, ResultT]):
    """A job that has succeeded. `base` is the model as its document gives it."""

    base: Model
    request: RequestT
    result: ResultT
    tables: Mapping[str, Rows]

    @cached_property
    def model(self) -> Model:
        """With the request's values and events."""
        return self.request.apply(self.base, getattr(self.request, "events", ()))

    @cached_property
    def labels(self) -> Labels:
        """For axes and legends."""
        return Labels(self.model)


@dataclass(frozen=True)
class Chapter(Generic[RequestT, ResultT]):
    """`plots` is quick, as it draws nothing. Those that `findings` does not place follow it."""

    title: str
    findings: Callable[[Subject[RequestT, ResultT]], Iterable[Block]]
    plots: Callable[[Subject[RequestT, ResultT]], Iterable[Plot]] = lambda _: ()
