"""What an SBML model says, as plain data that no longer needs libSBML."""

from collections.abc import Mapping
from dataclasses import dataclass

from rnought.model.sbml.formula import Formula


@dataclass(frozen=True)
class Quantity:
    """A compartment, a species, a parameter, a stoichiometry, or the rate of a reaction or an id.

    Formulas of a species are in its concentration if it has a `volume`, and else in its amount.
    """

    kind: str
    name: str  # that it would have in the document
    label: str = ""
    initial: Formula | None = None
    rule: Formula | None = None
    rate: Formula | None = None
    volume: str | None = None
    reacts: bool = False
    conversion: Formula | None = None


@dataclass(frozen=True)
class Reaction:
    """`law` is in substance per unit of time. Each side holds species and their stoichiometry."""

    id: str
    label: str
    law: Formula
    reactants: tuple[tuple[str, Formula], ...]
    products: tuple[tuple[str, Formula], ...]


@dataclass(frozen=True)
class Event:
    """An event, with SBML's own flags."""

    id: str
    trigger: Formula
    assignments: Mapping[str, Formula]
    delay: Formula | None
    priority: Formula | None
    fires_at_start: bool
    persistent: bool
    values_from_trigger_time: bool


@dataclass(frozen=True)
class Network:
    """A whole model. `time_unit` is in seconds, where the file states one."""

    id: str
    label: str
    time_unit: float | None
    quantities: Mapping[str, Quantity]
    reactions: tuple[Reaction, ...]
    events: tuple[Event, ...]
    constraints: int
