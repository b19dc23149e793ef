"""The table `quantiles`: each part stores a sketch of its runs, and the sketches are gathered."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from rnought.errors import Notice
from rnought.simulation.experiment import Observed
from rnought.sweep import tables
from rnought.sweep.bands import EXACT_VALUES, Gatherer, Histogram, Sketch

QUANTILES = "quantiles"
USUAL_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_APPROXIMATE = Notice(
    code="approximate_quantiles",
    message="there are too many values to keep, so the quantiles are estimated from a sketch",
)


def sketch_of(observed: Observed, names: Sequence[str]) -> Sketch:
    """These series of the runs that did not fail."""
    values = np.vstack([observed.series[name].T for name in names])
    if observed.failures:
        values = np.delete(values, list(observed.failures), axis=1)
    return Sketch(values, np.ones(values.shape[1]))


def stored_sketch(bands: Gatherer, values_in_all_parts: int) -> pl.DataFrame:
    """The weights, then the values. A histogram's weights are 0."""
    sketch = bands.whole() if values_in_all_parts <= EXACT_VALUES else bands.compact()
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
    """The reverse of `stored_sketch`."""
    rows = table["sketch"].to_numpy().reshape(cells + 1, -1)
    if rows.size and not rows[0].any():
        return Histogram(rows[1:].astype(np.int64))
    return Sketch(rows[1:], rows[0])
