"""Running the parts of a sweep, and gathering their bands."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rnought.errors import Notice
from rnought.model.numeric import Array
from rnought.simulation.experiment import Observed
from rnought.sweep import tables
from rnought.sweep.bands import EXACT_VALUES, Gatherer, Sketch
from rnought.sweep.preparation import Sweep
from rnought.sweep.tally import Tally

RUNS, FAILURES, TRAJECTORIES, QUANTILES = "runs", "failures", "trajectories", "quantiles"

_APPROXIMATE = Notice(
    code="approximate_quantiles",
    message="there are too many values to keep, so the quantiles are estimated from a sketch",
)


def run_runs(sweep: Sweep, runs: range) -> tuple[dict[str, pl.DataFrame], Tally]:
    """These runs' rows of each table. Under `quantiles` there is a sketch for `gather_bands`."""
    frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
    tallies, bands = [], Gatherer()
    for start in range(0, len(runs), sweep.batch_size):
        batch = runs[start : start + sweep.batch_size]
        points = sweep.design.points(batch)
        inputs = replace(sweep.varied.runs(points), seed=sweep.seed, first=batch.start)
        observed = sweep.experiment.observe(inputs)
        tallies.append(Tally.of(observed, batch.start))
        for name, frame in _tables(sweep, batch, points, observed):
            frames[name].append(frame)
        if sweep.banded:
            bands.add(sketch_of(observed, sweep.banded))
    found = {name: pl.concat(pieces) for name, pieces in frames.items()}
    if sweep.banded:
        fits = sweep.design.runs * _cells(sweep) <= EXACT_VALUES
        found[QUANTILES] = tables.from_sketch(bands.whole() if fits else bands.compact())
    return found, Tally.total(tallies)


def gather_bands(
    levels: Sequence[float],
    times: tables.Times,
    names: Sequence[str],
    sketches: Iterable[pl.DataFrame],
) -> tuple[pl.DataFrame, list[Notice]]:
    """The table of quantiles over the runs that did not fail."""
    bands = Gatherer()
    for table in sketches:
        bands.add(tables.to_sketch(table, len(names) * len(times["t"])))
    whole = bands.whole()
    table = tables.quantiles_table(levels, times, names, whole)
    return table, [] if whole.is_exact else [_APPROXIMATE]


def _tables(
    sweep: Sweep, runs: range, points: Array, observed: Observed
) -> Iterator[tuple[str, pl.DataFrame]]:
    columns = dict(zip(sweep.spec.vary, points.T, strict=True)) | dict(observed.metrics)
    if replicates := sweep.spec.replicates:
        columns = {"replicate": np.arange(runs.start, runs.stop) % replicates, **columns}
    yield RUNS, tables.runs_table(runs, columns, observed.failures)
    if sweep.kept:
        series = {name: observed.series[name] for name in sweep.kept}
        yield TRAJECTORIES, tables.trajectories_table(runs, sweep.experiment.time_columns, series)
    if observed.failures:
        yield FAILURES, tables.failures_table(runs, observed.failures)


def sketch_of(observed: Observed, names: Sequence[str]) -> Sketch:
    """These series of the runs that did not fail."""
    values = np.vstack([observed.series[name].T for name in names])
    if observed.failures:
        values = np.delete(values, list(observed.failures), axis=1)
    return Sketch(values, np.ones(values.shape[1]))


def _cells(sweep: Sweep) -> int:
    return len(sweep.banded) * len(sweep.experiment.times)
