"""The summary of a continuation."""

from collections.abc import Iterator
from itertools import groupby

from rich.console import RenderableType

from rnought.jobs.kinds.continuation import ContinuationResult
from rnought_api.terminal.equilibria import stability
from rnought_api.terminal.layout import heading, plain, table


def continuation(result: ContinuationResult) -> Iterator[RenderableType]:
    """Each branch in stretches of like stability, then the bifurcations."""
    yield heading(f"Branches of equilibria against {result.parameter}")
    rows = [row[:5] for row in result.table().iter_rows()]
    stretches = []
    for (branch, stable), run in groupby(range(len(rows)), lambda i: (rows[i][0], rows[i][4])):
        first, *_, last = 2 * list(run)
        if stable is not None or last > first:
            # A stretch reaches to the bifurcations that bound it, at which nothing is decided.
            bounds = (
                rows[j if 0 <= j < len(rows) and rows[j][::4] == (branch, None) else i][2]
                for i, j in ((first, first - 1), (last, last + 1))
            )
            infected = ", ".join(result.branches[branch].infected) or "nobody"
            stretches.append([branch, infected, *bounds, stability(stable)])
    yield table(["branch", "infected", "from", "to", "stability"], stretches)
    yield heading("Bifurcations")
    if not result.points:
        yield plain("none in this range")
        return
    points = ([x.type, x.value, x.r0, x.branch, x.period] for x in result.points)
    yield table(["type", result.parameter, "R0", "branch", "period"], points)
