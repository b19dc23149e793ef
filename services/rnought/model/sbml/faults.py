"""The errors of an SBML file, and the element that each is about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from rnought.errors import InputError, refuse, shorten


def invalid(message: str) -> InputError:
    """The file breaks a rule of SBML."""
    return refuse("invalid_sbml", message)


def unsupported(message: str) -> InputError:
    """The file is SBML, but says something that no model here can."""
    return refuse("unsupported_sbml", message)


@contextmanager
def about(kind: str, name: str) -> Iterator[None]:
    """Name the SBML element in the faults raised in the block."""
    try:
        yield
    except InputError as error:
        where = f"{kind} '{shorten(name)}': "
        faults = (replace(each, message=where + each.message) for each in error.faults)
        raise InputError(*faults) from None
