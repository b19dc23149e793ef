"""Warnings about a model that is valid but may not be what its author meant."""

from collections.abc import Iterator

import sympy
from sympy import Symbol

from rnought.errors import Notice, shorten
from rnought.model import spelling
from rnought.model.core import Flow, Structure
from rnought.model.functions import TIME, Equal
from rnought.model.parser import Reader
from rnought.model.printing import to_text
from rnought.model.scope import Role
from rnought.model.terms import terms_of


def lint(structure: Structure, reader: Reader, *, recovered: bool) -> Iterator[Notice]:
    """All warnings, once the reader has read the whole document."""
    compartments = set(structure.compartments)
    for flow in structure.flows:
        if flow.source is not None:
            yield from _loss_from_nothing(flow)
        elif recovered:
            yield from _gain_from_nowhere(flow, compartments)
    yield from _unused(structure, reader)
    yield from _merged_letters(reader)
    yield from _suspect_constants(structure, reader)


def _gain_from_nowhere(flow: Flow, compartments: set[Symbol]) -> Iterator[Notice]:
    """Births in proportion to a population that includes the recipient are not suspect."""
    terms = [each for each in terms_of(flow.rate, compartments) if each.free_symbols & compartments]
    own = [each for each in terms if sympy.numer(each).has(flow.target)]
    per_head = {each.xreplace({flow.target: other}) for each in own for other in compartments}
    if unpaired := [each for each in terms if each not in per_head]:
        gain = sympy.Add(*unpaired)
        drivers = sorted(map(str, sympy.numer(unpaired[0]).free_symbols & compartments))
        message = (
            f"{flow.target} gains {shorten(to_text(gain))}, but "
            f"{' or '.join(drivers) or 'no compartment'} does not lose it; "
            "this is right for shedding or a running total, and otherwise creates people"
        )
        yield Notice(code="unbalanced_flow", message=message)


def _loss_from_nothing(flow: Flow) -> Iterator[Notice]:
    if flow.rate != 0 and not flow.rate.has(flow.source):
        message = (
            f"{flow.source} loses {shorten(to_text(flow.rate))} even when it is empty, "
            "and so can go negative; a rate is a total, not a rate per head"
        )
        yield Notice(code="unbounded_loss", message=message)


def _unused(structure: Structure, reader: Reader) -> Iterator[Notice]:
    for name, role in reader.scope.roles.items():
        if role is not Role.COMPARTMENT and name not in reader.spellings:
            yield Notice(code="unused_name", message=f"the {role} '{name}' is not used")
    ends = {end for flow in structure.flows for end in (flow.source, flow.target)}
    for symbol in structure.compartments:
        if symbol not in ends and symbol.name not in reader.spellings:
            yield Notice(code="unused_name", message=f"the compartment '{symbol}' is not used")


def _merged_letters(reader: Reader) -> Iterator[Notice]:
    for name, spellings in reader.spellings.items():
        if len(spellings) > len(set(map(spelling.loose, spellings))):
            message = (
                f"{' and '.join(sorted(spellings))} are both read as '{name}'; "
                "declare both if they are different quantities"
            )
            yield Notice(code="merged_letters", message=message)


def _suspect_constants(structure: Structure, reader: Reader) -> Iterator[Notice]:
    if reader.uses_constant_pi and not any(each.has(TIME) for each in structure.derivatives):
        message = "'pi' is not declared, so it is the constant 3.14159…"
        yield Notice(code="constant_pi", message=message)
    equalities = set().union(*(each.atoms(Equal) for each in structure.derivatives))
    if any(each.has(TIME) for each in equalities):
        message = "'==' on the time holds for an instant only and has no effect; use an event"
        yield Notice(code="instant_condition", message=message)
