"""The values of one axis at which a metric meets a target."""

from collections.abc import Callable
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import BaseModel

from rnought.model.numeric import Array

_RELATIVE = 1e-11
_JUMP = 1e-3  # of the metric's change between two points of the scan


class Crossing(BaseModel):
    """A value at which the metric meets the target."""

    value: float
    direction: Literal["rising", "falling", "level"]
    """What the metric does there as the value grows; `level` if it does not pass the target."""
    jumps: bool = False
    """Whether the metric jumps over the target without taking its value."""


def find_crossings(excess: Callable[[Array], Array], points: Array, scan: Array) -> list[Crossing]:
    """The zeros of `excess`, whose values at the increasing `points` are `scan`.

    Each change of sign is narrowed by Chandrupatla's method, all of them in one batch of runs.
    """
    signs = np.sign(scan)
    brackets = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    found = _narrowed(excess, points, scan, brackets) if brackets.size else []
    edges = np.flatnonzero(np.diff(signs == 0, prepend=False, append=False))
    for first, after in list(pairwise(edges))[::2]:
        below, above = signs[max(first - 1, 0)], signs[min(after, len(signs) - 1)]
        # On a stretch that equals the target, the crossing is where the metric leaves or joins it.
        where = after - 1 if first == 0 and after < len(signs) else first
        found.append(Crossing(value=points[where], direction=_direction(above - below)))
    return sorted(found, key=lambda crossing: crossing.value)


def _narrowed(
    excess: Callable[[Array], Array], points: Array, scan: Array, brackets: np.ndarray
) -> list[Crossing]:
    from scipy.optimize.elementwise import find_root  # It takes a while to import.

    ends = points[brackets], points[brackets + 1]
    tolerances = {"xrtol": _RELATIVE, "xatol": _RELATIVE * float(np.min(ends[1] - ends[0]))}
    roots = find_root(excess, ends, tolerances=tolerances)
    rises = scan[brackets + 1] - scan[brackets]
    return [
        Crossing(value=value, direction=_direction(rise), jumps=abs(left) > _JUMP * abs(rise))
        for value, left, rise, success in zip(roots.x, roots.f_x, rises, roots.success, strict=True)
        if success
    ]


def _direction(change: float) -> Literal["rising", "falling", "level"]:
    return "rising" if change > 0 else "falling" if change < 0 else "level"
