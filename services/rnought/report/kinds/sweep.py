"""A sweep: its metrics, families of curves, bands and sensitivity."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from rnought.report.document import Block, Line, Paragraph, Plot
from rnought.report.figures.charts import MOST_PANELS, Axis, Bars, Curve, Panel, chart
from rnought.report.figures.drawing import COLOURS, Drawing
from rnought.report.figures.lettering import number
from rnought.report.kinds.courses import Courses, fan, first_of
from rnought.report.kinds.responses import Sweep, design_of, response_plots
from rnought.report.phrases import figure, interval, listed, quantity, slug, table
from rnought.report.rows import numbers, spread
from rnought.report.subject import Chapter
from rnought.sweep.prcc import RankCorrelation
from rnought.sweep.sobol import VarianceShares

Indices = Mapping[str, RankCorrelation | VarianceShares]

_FEW_RUNS, _MOST_BARS = 12, 20
_DESIGNS = {
    "grid": "a grid",
    "list": "a list",
    "lhs": "a Latin hypercube",
    "sobol": "a Sobol sequence",
}


def _findings(subject: Sweep) -> Iterator[Block]:
    request, result, runs = subject.request, subject.result, subject.tables["runs"]
    failed = f" {result.failed:,} of them failed." if result.failed else ""
    design = f"The sweep has {result.runs:,} run{'s' * (result.runs != 1)}, on {_DESIGNS[design_of(subject)]} of "
    yield Paragraph([design, listed(map(quantity, request.vary)), ".", failed])
    names = list(dict.fromkeys([*request.vary, *request.metrics]))
    if len(runs) <= _FEW_RUNS and len(names) <= 6:
        rows = (list(map(figure, row)) for row in runs.read(names).rows())
        yield from table("The runs.", "r" * len(names), list(map(quantity, names)), rows)
    else:
        yield from table(
            "Over all runs that have a value.",
            "wlrrr",
            ["Quantity", "Unit", "Lowest", "Mean", "Highest"],
            _ranges(subject, names),
        )
    for metric, indices in list((result.sensitivity or {}).items())[:MOST_PANELS]:
        bars = _bars(_ranked(indices))
        rows = (
            [
                quantity(name),
                *(
                    [
                        figure(x.values[n], 3),
                        [" (", interval(*ends, 3), ")"] if (ends := x.intervals[n]) else "",
                    ]
                    for x in bars
                ),
            ]
            for n, name in enumerate(_ranked(indices))
        )
        caption = ["Sensitivity of ", quantity(metric), ", with 95% intervals."]
        yield from table(
            caption, "l" + "r" * len(bars), ["Axis", *(x.label or "PRCC" for x in bars)], rows
        )


def _ranges(subject: Sweep, names: list[str]) -> Iterator[list[Line]]:
    summaries = np.array(
        [
            np.vstack([x.min(), x.max(), x.sum(), x.count()])
            for x in subject.tables["runs"].blocks(names)
        ],
        dtype=float,
    )
    lows, highs = np.fmin.reduce(summaries[:, 0]), np.fmax.reduce(summaries[:, 1])
    totals, counts = summaries[:, 2:].sum(0)
    for name, low, high, total, count in zip(names, lows, highs, totals, counts, strict=True):
        values = (low, total / count, high) if count else (None,) * 3
        yield [quantity(name), subject.labels.unit(name), *map(figure, values)]


def _plots(subject: Sweep) -> Iterator[Plot]:
    request, taken = subject.request, list[str]()
    for metric, indices in list((subject.result.sensitivity or {}).items())[:MOST_PANELS]:
        taken.append(slug(f"sensitivity {metric}", taken))
        method = (
            "Partial rank correlations with "
            if request.sensitivity == "prcc"
            else "Sobol indices of "
        )
        some = f" The {_MOST_BARS} largest are shown." * (len(indices) > _MOST_BARS)
        caption = [method, quantity(metric), ", with 95% intervals.", some]
        yield Plot(
            taken[-1],
            f"Sensitivity of {metric}",
            caption,
            partial(_sensitivity, subject, metric, indices),
        )
    courses = {
        x: Courses.of(subject.tables[x], request.time)
        for x in ("trajectories", "quantiles")
        if x in subject.tables and request.time
    }
    if kept := courses.get("trajectories"):
        some = f"{_FEW_RUNS} of the {len(kept):,} runs" if len(kept) > _FEW_RUNS else "The runs"
        caption = [
            f"{some}, which differ in ",
            listed(map(quantity, request.vary)),
            ".",
            first_of(len(kept.series)),
        ]
        yield Plot("family", "Family of curves", caption, partial(_family, subject, kept))
    if bands := courses.get("quantiles"):
        text = "Quantiles over the runs at each time." + first_of(len(bands.series))
        yield Plot("bands", "Bands", text, partial(_bands, subject, bands))
    yield from response_plots(subject)


def _ranked(indices: Indices) -> Indices:
    def size(name: str) -> float:
        index = indices[name]
        return abs((index.prcc if isinstance(index, RankCorrelation) else index.total) or 0)

    return {name: indices[name] for name in sorted(indices, key=size, reverse=True)}


def _bars(indices: Indices) -> list[Bars]:
    if ranks := [each for each in indices.values() if isinstance(each, RankCorrelation)]:
        return [Bars([x.prcc for x in ranks], [x.prcc_interval for x in ranks])]
    shares = [each for each in indices.values() if isinstance(each, VarianceShares)]
    return [
        Bars(
            [x.first for x in shares], [x.first_interval for x in shares], "First order", COLOURS[5]
        ),
        Bars([x.total for x in shares], [x.total_interval for x in shares], "Total", COLOURS[0]),
    ]


def _sensitivity(subject: Sweep, metric: str, indices: Indices) -> Drawing:
    shown, labels = dict(list(_ranked(indices).items())[:_MOST_BARS]), subject.labels
    measure = (
        "Partial rank correlation"
        if subject.request.sensitivity == "prcc"
        else "Share of the variance"
    )
    return chart(
        [
            Panel(
                Axis(measure),
                Axis(),
                _bars(shown),
                labels.long(metric),
                list(map(labels.long, shown)),
            )
        ]
    )


def _family(subject: Sweep, courses: Courses) -> Drawing:
    labels, axes, names = subject.labels, list(subject.request.vary), courses.series[:MOST_PANELS]
    chosen = spread(len(courses), _FEW_RUNS)
    points = subject.tables["runs"].take(chosen, axes)
    order = np.argsort(numbers(points.to_series()), kind="stable")
    curves: dict[str, list[Curve]] = {name: [] for name in names}
    for place, index in enumerate(order.tolist()):
        values = (
            f"{labels.short(x)} = {number(y)}" for x, y in points.row(index, named=True).items()
        )
        key = ", ".join(values) if len(axes) <= 3 else f"Run {chosen[index]}"
        for name, trace in courses.traces(int(chosen[index]), {x: [x] for x in names}).items():
            curves[name].append(Curve(*trace, key, place / max(1, len(order) - 1)))
    return chart(
        [
            Panel(labels.clock(courses.clock), labels.amount(x), curves[x], labels.long(x))
            for x in names
        ]
    )


def _bands(subject: Sweep, courses: Courses) -> Drawing:
    labels = subject.labels
    x, levels = courses.quantiles(courses.series[:MOST_PANELS])
    return chart(
        [
            Panel(
                labels.clock(courses.clock),
                labels.amount(name),
                list(fan(x, each, COLOURS[0])),
                labels.long(name),
            )
            for name, each in levels.items()
        ]
    )


CHAPTER = Chapter("Sweep", _findings, _plots)
