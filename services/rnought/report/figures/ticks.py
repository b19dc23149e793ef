"""The numbers or dates along an axis."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

from matplotlib import dates
from matplotlib.ticker import Formatter, Locator

from rnought.report.figures.lettering import number


def date_ticks(days: float, most: int) -> tuple[Locator, Formatter]:
    """For an axis that spans so many days. Its year stands once, at its end."""
    locator: Any = dates.AutoDateLocator(UTC, 3, most) if days > 4 else dates.DayLocator(tz=UTC)
    forms = ["%Y", "%b", *["%d %b"] * 4]
    at_starts = ["", "%Y", *forms[2:]]
    return locator, dates.ConciseDateFormatter(locator, UTC, forms, ["", *["%Y"] * 5], at_starts)


class Numbers(Formatter):
    """With as many digits as tell the ticks apart, and no offset to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = max(map(abs, values), default=0)
        is_linear = min(values, default=0) <= 0
        kept = [0.0 if is_linear and abs(x) < 1e-12 * largest else x for x in values]
        exact = (
            n
            for n in range(1, 13)
            if all(abs(float(f"{x:.{n}g}") - x) <= 1e-13 * abs(x) for x in kept)
        )
        digits = max(next(exact, 6), 4)
        if 2e6 <= largest < 1e10 and all(x == 0 or abs(x) >= 1e5 for x in kept):
            return [f"{number(x / 1e6, digits)} M" if x else "0" for x in kept]
        return [number(each, digits) for each in kept]
