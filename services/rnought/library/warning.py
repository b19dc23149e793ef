"""A result's warnings as Python's."""

import inspect
import warnings
from collections.abc import Iterable

from rnought.errors import Notice


class RnoughtWarning(UserWarning):
    """One of a result's `warnings`, raised so that it cannot be missed."""


def warn(notices: Iterable[Notice]) -> None:
    """Raise each at the line of the caller who came into this package."""
    depth, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("rnought."):
        depth, frame = depth + 1, frame.f_back
    for each in notices:
        warnings.warn(f"{each.code}: {each.message}", RnoughtWarning, stacklevel=depth)
