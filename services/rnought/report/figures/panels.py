"""The panels of a chart: their places, axes and legend."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rnought.report.figures.canvas import record
from rnought.report.figures.charts import Bars, Dots, Panel, Surface
from rnought.report.figures.drawing import GREY, Drawing
from rnought.report.figures.lettering import fitted, text_width, wrapped
from rnought.report.figures.marks import paint_marks
from rnought.report.figures.ticks import Numbers, date_ticks

_WIDTH, _SIZE = 468.0, 8.5
_HEIGHTS = {1: 240.0, 2: 170.0, 3: 132.0}  # of a row, by the number of columns
_KEY = 33.0  # the width of a legend's sample and its gaps


def draw_panels(panels: Sequence[Panel], share_y: bool, columns: int, note: str) -> Drawing:
    """As wide as the text of a page."""
    columns = min(len(panels), columns or (2 if len(panels) in (2, 4) else 3))
    rows = math.ceil(len(panels) / columns)
    each = _HEIGHTS[columns] if rows == 1 or columns > 1 else 150.0
    if any(isinstance(mark, Surface) for mark in panels[0].marks):
        each = 300.0
    if count := len(panels[0].categories):
        each = 56 + count * (7 + 7 * sum(isinstance(x, Bars) for x in panels[0].marks))
    keys = [x for x in dict.fromkeys(_key(x) for panel in panels for x in panel.marks) if x]
    legend = _arranged(keys)

    def paint(figure: Figure) -> None:
        first = None
        for index, panel in enumerate(panels):
            axes = figure.add_subplot(rows, columns, index + 1, sharey=first if share_y else None)
            first = first or axes
            _set_scales(axes, panel)
            paint_marks(axes, panel.marks)
            left, below = (
                panels[index - 1 : index] if index % columns else [],
                panels[index + columns :],
            )
            axes.set_title(wrapped(panel.title, _SIZE, _WIDTH / columns - 34))
            if not below or below[0].x != panel.x:
                axes.set_xlabel(wrapped(panel.x.label, _SIZE, _WIDTH / columns - 20))
            if not left or left[0].y != panel.y:
                axes.set_ylabel(wrapped(panel.y.label, _SIZE, each - 15))
            axes.tick_params(labelleft=not (share_y and left))
        for axes, panel in zip(figure.axes, panels, strict=False):  # a colour bar has axes too
            _set_limits(axes, panel)
            _set_ticks(axes, panel, columns)
        if keys:
            _legend(figure, legend)
        if note:
            figure.suptitle(fitted(note, _SIZE, _WIDTH), x=0.99, ha="right", size=7.5, c=GREY)

    return record(_WIDTH, rows * each + 13 * len(legend[0]) + 14, paint)


def _key(mark: object) -> str:
    return "" if isinstance(mark, Surface) else getattr(mark, "label", "")


def _set_scales(axes: Axes, panel: Panel) -> None:
    if panel.x.is_log:
        axes.set_xscale("log")
    if panel.y.is_log:
        axes.set_yscale("log")
    if any(isinstance(each, Dots | Bars) for each in panel.marks):
        axes.set_xmargin(0.03)
    if not any(isinstance(each, Surface) for each in panel.marks):
        axes.grid(axis="x" if panel.categories else "y")


def _set_limits(axes: Axes, panel: Panel) -> None:
    low, high = axes.get_ylim()
    if panel.categories:
        axes.set_ylim(len(panel.categories) - 0.4, -0.6)
    elif panel.y.from_zero and not panel.y.is_log and -0.06 * high < low < 0.7 * high:
        axes.set_ylim(-0.012 * high, high)  # a line at 0 stays in sight


def _set_ticks(axes: Axes, panel: Panel, columns: int) -> None:
    is_dated = any(np.asarray(getattr(x, "x", 0)).dtype.kind == "M" for x in panel.marks)
    for axis, given, most in (
        (axes.xaxis, panel.x, 9 - 2 * columns),
        (axes.yaxis, panel.y, 7 - columns),
    ):
        if given.is_log:
            low, high = sorted(axis.get_view_interval())
            subs = (
                (1.0,) if high > 300 * low else (1.0, 2.0, 5.0) if high > 5 * low else range(1, 10)
            )
            axis.set_major_locator(ticker.LogLocator(subs=list(subs), numticks=most + 2))
            axis.set_minor_formatter(ticker.NullFormatter())
        else:
            axis.set_major_locator(
                ticker.MaxNLocator(most + 1, steps=[1, 2, 5, 10], integer=given.is_whole)
            )
        axis.set_major_formatter(Numbers())
    if is_dated:
        locator, formatter = date_ticks(float(np.ptp(axes.get_xlim())), 11 - 2 * columns)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(formatter)
    if panel.categories:
        names = [fitted(each, _SIZE, 170) for each in panel.categories]
        axes.set_yticks(range(len(names)), names, fontsize=_SIZE + 0.5)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)


def _arranged(keys: Sequence[str]) -> list[Sequence[str]]:
    """As many columns as fit, to be read along the rows."""
    for rows in range(1, len(keys)):
        count = math.ceil(len(keys) / rows)
        columns = [keys[each::count] for each in range(count)]
        if sum(_KEY + max(text_width(x, _SIZE) for x in each) for each in columns) <= _WIDTH:
            return columns
    return [keys]


def _legend(figure: Figure, columns: Sequence[Sequence[str]]) -> None:
    drawn = (x for axes in figure.axes for x in (*axes.get_children(), *axes.containers))
    handles = {str(each.get_label()): each for each in drawn}
    keys = [key for column in columns for key in column]
    figure.legend(
        [handles[f" {each}"] for each in keys],
        keys,
        loc="outside lower center",
        ncols=len(columns),
        columnspacing=1.2,
        handletextpad=0.5,
        borderaxespad=0.2,
        labelspacing=0.4,
    )
