"""The metrics of a sweep against its axes: curves, heat maps, and scatter plots for samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from rnought.jobs.kinds.sweep import SweepRequest, SweepResult
from rnought.report.document import Line, Math, Plot
from rnought.report.figures.charts import (
    MOST_PANELS,
    Axis,
    Curve,
    Dots,
    Mark,
    Panel,
    Rule,
    Surface,
    Values,
    chart,
)
from rnought.report.figures.drawing import COLOURS, Drawing
from rnought.report.figures.lettering import number
from rnought.report.kinds.courses import first_of
from rnought.report.phrases import figure, listed, quantity, slug
from rnought.report.rows import numbers, spread
from rnought.report.subject import Subject
from rnought.sweep import axes

Sweep = Subject[SweepRequest, SweepResult]

_SIDE, _ALONG, _CURVES = 80, 400, 7  # values of an axis on a heat map, along a curve, and as curves
_MOST_ROWS, _MOST_DOTS = 200_000, 2_400


def design_of(subject: Sweep) -> str:
    """The method, also where the request leaves it out."""
    request = subject.request
    return (
        request.design.method
        if request.design
        else "sobol"
        if request.sensitivity == "sobol"
        else "grid"
    )


def response_plots(subject: Sweep) -> Iterator[Plot]:
    """A grid is shown along its two longest axes, with any others at their middle value."""
    request = subject.request
    metrics = list(dict.fromkeys(request.metrics))
    if not metrics:
        return
    if design_of(subject) == "grid" or (design_of(subject) == "list" and len(request.vary) == 1):
        yield from _grid_plots(_Grid(subject), metrics)
        return
    taken: list[str] = []
    for metric in metrics[:MOST_PANELS]:
        taken.append(slug(f"scatter {metric}", taken))
        caption = [
            quantity(metric),
            " against each axis; a dot is a run.",
            first_of(len(request.vary), "axes"),
        ]
        yield Plot(
            taken[-1], f"{metric} against each axis", caption, partial(_scatter, subject, metric)
        )
    if len(request.vary) == 2 and subject.result.runs >= 16 and design_of(subject) != "list":
        yield from _heat_maps(
            subject, metrics, ", interpolated between runs.", partial(_interpolated, subject)
        )


@dataclass(frozen=True)
class _Grid:
    subject: Sweep

    @property
    def lengths(self) -> dict[str, int]:
        vary = self.subject.request.vary
        return {
            name: len(x.values) if isinstance(x, axes.Values) else getattr(x, "count", 1)
            for name, x in vary.items()
        }

    def values(self, most: Mapping[str, int], columns: Sequence[str]) -> pl.DataFrame:
        """Up to so many values of these axes, in order, with the mean over any replicates."""
        positions = np.zeros(1, dtype=np.int64)
        for name, length in self.lengths.items():
            chosen = spread(length, most[name]) if name in most else np.array([length // 2])
            positions = (positions[:, None] * length + chosen).ravel()
        replicates = self.subject.request.replicates or 1
        used = np.arange(min(replicates, max(1, _MOST_ROWS // len(positions))))
        frame = self.subject.tables["runs"].take(
            (positions[:, None] * replicates + used).ravel(), [*most, *columns]
        )
        return frame.group_by(list(most)).mean().sort(list(most))


def _grid_plots(grid: _Grid, metrics: Sequence[str]) -> Iterator[Plot]:
    lengths = grid.lengths
    longest, *others = sorted(lengths, key=lambda name: -lengths[name])
    second = others[0] if others and lengths[others[0]] > 1 else None
    held = [name for name in others if name != second]
    middle = grid.values({longest: 1}, held) if held else None
    note: list[Line] = (
        [", with ", listed([quantity(x), " = ", figure(middle[x][0])] for x in held)]
        if middle is not None
        else []
    )
    note.append(
        "; each value is the mean over replicates."
        if (grid.subject.request.replicates or 1) > 1
        else "."
    )
    caption = ["The metrics against ", quantity(longest), note, first_of(len(metrics), "metrics")]
    curves = Plot(
        "metrics",
        "Metrics",
        caption,
        partial(_curves, grid, longest, second, metrics[:MOST_PANELS]),
    )
    if second is None:
        yield curves
        return
    across, up = (name for name in lengths if name in (longest, second))
    maps = list(_heat_maps(grid.subject, metrics, note, partial(_gridded, grid, across, up)))
    yield from [*maps, curves] if lengths[second] > _CURVES else [curves, *maps]


def _axis(subject: Sweep, name: str, *, brief: bool = False) -> Axis:
    spec = subject.request.vary[name]
    is_log = isinstance(spec, axes.LogUniform) or getattr(spec, "scale", "") == "log"
    return subject.labels.axis(name, is_log=is_log, brief=brief)


def _r0_column(subject: Sweep) -> str | None:
    return next((each for each in subject.request.metrics if each.strip() in ("r0", "R0")), None)


def _curves(grid: _Grid, along: str, second: str | None, metrics: Sequence[str]) -> Drawing:
    subject, labels = grid.subject, grid.subject.labels
    frame = grid.values(({second: _CURVES} if second else {}) | {along: _ALONG}, metrics)
    parts = frame.partition_by(second) if second else [frame]
    panels = []
    for metric in metrics:
        marks: list[Mark] = [Rule("y", 1)] * (metric == _r0_column(subject))
        for index, part in enumerate(parts):
            x, y = numbers(part[along]), numbers(part[metric])
            key = f"{labels.short(second)} = {number(part[second][0])}" if second else ""
            colour = index / max(1, len(parts) - 1) if second else COLOURS[0]
            marks += [Curve(x, y, key, colour), *[Dots(x, y, colour=colour)] * (len(x) <= 15)]
        panels.append(
            Panel(
                _axis(subject, along, brief=len(metrics) > 1),
                labels.amount(metric),
                marks,
                labels.long(metric),
            )
        )
    return chart(panels)


def _heat_maps(
    subject: Sweep, metrics: Sequence[str], note: Line, draw: Callable[[str], Drawing]
) -> Iterator[Plot]:
    taken: list[str] = []
    line = [" A line marks ", Math("R_0 = 1"), " where the map holds it."]
    if not _r0_column(subject):
        line = [" With r0 among the metrics, a line would mark ", Math("R_0 = 1"), "."]
    for metric in sorted(metrics, key=lambda each: each == _r0_column(subject))[:MOST_PANELS]:
        taken.append(slug(f"heatmap {metric}", taken))
        caption = [
            quantity(metric),
            " over two axes",
            note,
            line,
            " Grey has no value." * bool(subject.result.failed),
        ]
        yield Plot(taken[-1], f"Heat map of {metric}", caption, partial(draw, metric))


def _gridded(grid: _Grid, across: str, up: str, metric: str) -> Drawing:
    subject, r0 = grid.subject, _r0_column(grid.subject)
    frame = grid.values({up: _SIDE, across: _SIDE}, [metric, r0 or metric])
    x, y = (np.unique(numbers(frame[name])) for name in (across, up))
    if min(len(x), len(y)) < 2:  # an axis that repeats one value
        return _scatter(subject, metric)
    values, ratios = (
        numbers(frame[name]).reshape(len(y), len(x)) for name in (metric, r0 or metric)
    )
    surface = Surface(x, y, values, subject.labels.axis(metric).label, ratios if r0 else None)
    return chart([Panel(_axis(subject, across), _axis(subject, up), [surface])])


def _sample(subject: Sweep, count: int, columns: Sequence[str]) -> pl.DataFrame:
    """The first runs of a sampled design are a fair sample of it; every nth of a Sobol one is not."""
    runs = subject.tables["runs"]
    is_sampled = design_of(subject) in ("lhs", "sobol") and (subject.request.replicates or 1) == 1
    return (
        runs.piece(0, count).read(columns)
        if is_sampled
        else runs.take(spread(len(runs), count), columns)
    )


def _interpolated(subject: Sweep, metric: str) -> Drawing:
    from scipy.interpolate import griddata  # It takes a while to import.
    from scipy.spatial import QhullError

    names, r0 = list(subject.request.vary), _r0_column(subject)
    frame, scales = (
        _sample(subject, 4096, [*names, metric, r0 or metric]),
        [_axis(subject, x) for x in names],
    )
    points = [
        np.log(numbers(frame[x])) if scale.is_log else numbers(frame[x])
        for x, scale in zip(names, scales, strict=True)
    ]
    lines = [np.linspace(each.min(), each.max(), _SIDE) for each in points]
    known, wanted = np.transpose(points), tuple(np.meshgrid(*lines))

    def filled(column: Values) -> Values:
        """Outside the runs' hull, at the very edge, the nearest run stands in."""
        inside = griddata(known, np.ones(len(column)), wanted, rescale=True) > 0
        nearest = griddata(known, column, wanted, "nearest", rescale=True)
        return np.where(inside, griddata(known, column, wanted, rescale=True), nearest)

    try:
        values, ratios = (filled(numbers(frame[x])) for x in (metric, r0 or metric))
    except QhullError:  # the runs lie on a line
        return _scatter(subject, metric)
    x, y = (
        np.exp(line) if scale.is_log else line for line, scale in zip(lines, scales, strict=True)
    )
    surface = Surface(x, y, values, subject.labels.axis(metric).label, ratios if r0 else None)
    return chart([Panel(scales[0], scales[1], [surface])])


def _scatter(subject: Sweep, metric: str) -> Drawing:
    names = list(subject.request.vary)[:MOST_PANELS]
    frame = _sample(subject, min(800, _MOST_DOTS // len(names)), [*names, metric])
    y, size = subject.labels.axis(metric, brief=True), 4 if frame.height < 50 else 2
    return chart(
        [
            Panel(
                _axis(subject, x, brief=True),
                y,
                [Dots(numbers(frame[x]), numbers(frame[metric]), colour=COLOURS[0], size=size)],
            )
            for x in names
        ],
        share_y=True,
    )
