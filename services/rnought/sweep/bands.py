"""Quantiles over many runs, for many cells at once, in bounded memory.

A cell is one series at one time. Its values are kept whole while they fit. Past that they are
thinned to values at fixed ranks, each with the weight of the runs that it stands for. As in a
t-digest (Dunning and Ertl 2019), the ranks lie closer together in the tails.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rnought.model.numeric import Array

MOST_CELLS = 10_000
EXACT_VALUES = 5_000_000  # over all cells

_THINNED_VALUES = 1_000_000
_FEWEST_RANKS, _MOST_RANKS = 200, 2_000


@dataclass(frozen=True)
class Sketch:
    """`values` has shape (cells, kept); each column stands for `weights` runs."""

    values: Array
    weights: Array

    @property
    def is_exact(self) -> bool:
        """Whether it still holds every run."""
        return bool((self.weights == 1).all())

    def thinned(self) -> "Sketch":
        """The same distributions in few values."""
        cells, kept = self.values.shape
        ranks = int(np.clip(_THINNED_VALUES // cells, _FEWEST_RANKS, _MOST_RANKS))
        if kept <= ranks:
            return self
        edges = self.weights.sum() * np.sin(np.linspace(0, np.pi / 2, ranks + 1)) ** 2
        return Sketch(self._at((edges[:-1] + edges[1:]) / 2), np.diff(edges))

    def quantiles(self, levels: Sequence[float]) -> Array:
        """Shape (cells, levels). While it is exact, these are what `numpy.quantile` gives."""
        if not self.weights.size:
            return np.full((len(self.values), len(levels)), np.nan)
        return self._at(0.5 + np.array(levels) * (self.weights.sum() - 1))

    def _at(self, ranks: Array) -> Array:
        """A value sits at the middle of its ranks. One that is undefined spoils its cell."""
        found = np.full((len(self.values), len(ranks)), np.nan)
        is_exact, middles = self.is_exact, np.arange(len(self.weights)) + 0.5
        for cell, values in enumerate(self.values):
            if is_exact:
                ordered = np.sort(values)
            else:
                order = np.argsort(values, kind="stable")
                ordered, weights = values[order], self.weights[order]
                middles = np.cumsum(weights) - weights / 2
            if np.isfinite(ordered[[0, -1]]).all():
                found[cell] = np.interp(ranks, middles, ordered)
        return found


@dataclass
class Gatherer:
    """Takes sketches one after another, and thins them when they would not fit.

    Each thinning blurs a little, so sketches of like weight are joined, as the digits of a binary
    counter carry: a run is then thinned a few times, and not once for each that comes after it.
    """

    _thinned: list[Sketch] = field(default_factory=list)
    _exact: list[Sketch] = field(default_factory=list)

    def add(self, sketch: Sketch) -> None:
        """Take in more runs."""
        if not sketch.is_exact:
            self._carry(sketch)
            return
        if sum(each.values.size for each in (*self._exact, sketch)) > EXACT_VALUES and self._exact:
            self._carry(_joined(self._exact).thinned())
            self._exact = []
        self._exact.append(sketch)

    def whole(self) -> Sketch:
        """All that was added."""
        return _joined([*self._thinned, *self._exact])

    def _carry(self, sketch: Sketch) -> None:
        while self._thinned and self._thinned[-1].weights.sum() < 1.5 * sketch.weights.sum():
            sketch = _joined([self._thinned.pop(), sketch]).thinned()
        self._thinned.append(sketch)


def _joined(sketches: Sequence[Sketch]) -> Sketch:
    values, weights = zip(*((each.values, each.weights) for each in sketches), strict=True)
    return Sketch(np.hstack(values), np.concatenate(weights))
