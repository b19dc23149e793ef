"""The table `quantiles`: each part stores a sketch of its runs, and the sketches are gathered."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from rnought.errors import Notice
from rnought.simulation.experiment import Observed
from rnought.sweep import tables
from rnought.sweep.bands import EXACT_VALUES, Gatherer, Histogram, Sketch, counted

QUANTILES = "quantiles"
USUAL_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_APPROXIMATE = Notice(
    code="approximate_quantiles",
    message="there are too many values to keep, so the quantiles are estimated from a sketch",
)


class PartBands:
    """Gathers these series over the batches of one part."""

    def __init__(self, names: Sequence[str], values_in_all_parts: int) -> None:
        self._names, self._bands = names, Gatherer()
        self._fits = values_in_all_parts <= EXACT_VALUES

    def add(self, observed: Observed) -> None:
        """Take in the runs that did not fail."""
        groups = [observed.series[name].T for name in self._names]
        if observed.failures:
            groups = [np.delete(each, list(observed.failures), axis=1) for each in groups]
        histogram = None if self._fits else counted(groups)
        self._bands.add(histogram or Sketch(np.vstack(groups), np.ones(groups[0].shape[1])))

    def stored(self) -> pl.DataFrame:
        """The weights, then the values. A histogram's weights are 0."""
        sketch = self._bands.whole() if self._fits else self._bands.compact()
        if isinstance(sketch, Histogram):
            sketch = Sketch(sketch.counts.astype(float), np.zeros(sketch.counts.shape[1]))
        return pl.DataFrame({"sketch": np.concatenate([sketch.weights, sketch.values.ravel()])})


def gather_bands(
    levels: Sequence[float],
    times: tables.Times,
    names: Sequence[str],
    sketches: Iterable[pl.DataFrame],
) -> tuple[pl.DataFrame, list[Notice]]:
    """The table of quantiles over the runs that did not fail."""
    bands = Gatherer()
    for table in sketches:
        bands.add(restored_sketch(table, len(names) * len(times["t"])))
    whole = bands.whole()
    table = tables.quantiles_table(levels, times, names, whole)
    return table, [] if whole.is_exact else [_APPROXIMATE]


def restored_sketch(table: pl.DataFrame, cells: int) -> Sketch | Histogram:
    """The reverse of `PartBands.stored`."""
    rows = table["sketch"].to_numpy().reshape(cells + 1, -1)
    if rows.size and not rows[0].any():
        return Histogram(rows[1:].astype(np.int64))
    return Sketch(rows[1:], rows[0])
