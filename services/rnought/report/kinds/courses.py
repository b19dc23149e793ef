"""Tables of series over time, as simulations and sweeps have them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rnought.report.figures.charts import DASHES, MOST_PANELS, Band, Curve, Mark, Values
from rnought.report.rows import Rows, Trace, numbers, spread
from rnought.simulation.grid import TimeSpec


@dataclass(frozen=True)
class Courses:
    """Runs or quantiles one after another, each with a row for all `length` output times."""

    rows: Rows
    length: int
    is_dated: bool

    @classmethod
    def of(cls, rows: Rows, time: TimeSpec) -> "Courses":
        """A table of runs over this span."""
        return cls(rows, len(time.grid()), time.start_date is not None)

    def __len__(self) -> int:
        return len(self.rows) // self.length

    @cached_property
    def clock(self) -> str:
        """Dates, where they tell the times apart."""
        if not self.is_dated or not len(self):
            return "t"
        dates = self.rows.piece(0, min(3, self.length)).read(["date"])["date"]
        return "date" if dates.n_unique() == len(dates) else "t"

    @property
    def series(self) -> list[str]:
        """The columns after the times."""
        columns = list(self.rows.columns)
        return columns[columns.index("t") + 1 + self.is_dated :]

    def share(self, index: int, count: int) -> "Courses":
        """One of `count` scenarios."""
        return Courses(self.rows.piece(index, len(self.rows) // count), self.length, self.is_dated)

    def traces(self, index: int, sums: Mapping[str, Sequence[str]]) -> dict[str, Trace]:
        """Of one run. What is new in each step has no value at the first time."""
        found = self.rows.piece(index, self.length).traces(self.clock, sums)
        return {
            x: (t[1:], y[1:]) if x.startswith("new(") else (t, y) for x, (t, y) in found.items()
        }

    def quantiles(self, names: Sequence[str]) -> tuple[Values, dict[str, dict[float, Values]]]:
        """Some of the times, and there each series' value at each level."""
        kept = spread(self.length, 400)
        positions = (np.arange(len(self))[:, None] * self.length + kept).ravel()
        frame = self.rows.take(positions, ["quantile", self.clock, *names])
        levels = frame["quantile"][:: len(kept)]
        values = {
            x: dict(zip(levels, numbers(frame[x]).reshape(-1, len(kept)), strict=True))
            for x in names
        }
        return frame[self.clock][: len(kept)].to_numpy(), values


def fan(x: Values, levels: Mapping[float, Values], colour: str, label: str = "") -> Iterator[Mark]:
    """The median within bands. With a `label`, only the widest band, and that one key."""
    ordered = sorted(levels)
    pairs = [
        (low, high) for low, high in zip(ordered, ordered[::-1], strict=True) if low < 0.5 < high
    ]
    rest = [each for each in ordered if not any(each in pair for pair in pairs)]
    if len(pairs) > 3:
        pairs = list(
            dict.fromkeys(
                min(pairs, key=lambda x: abs(x[1] - x[0] - mass)) for mass in (0.95, 0.8, 0.5)
            )
        )
    for index, (low, high) in enumerate(pairs[:1] if label else pairs):
        is_central = abs(low + high - 1) < 1e-9
        key = (
            f"{100 * (high - low):.4g}% band"
            if is_central
            else f"{100 * low:.4g}% to {100 * high:.4g}%"
        )
        yield Band(x, levels[low], levels[high], "" if label else key, colour, 0.16 + 0.1 * index)
    for index, level in enumerate(
        sorted(rest, key=lambda each: abs(each - 0.5))[: 1 if label else 4]
    ):
        key = "Median" if level == 0.5 else f"{100 * level:.4g}% quantile"
        yield Curve(x, levels[level], label or key, colour, DASHES[index])
    if label and not rest:
        yield Curve(x[:0], np.array([]), label, colour)


def first_of(count: int, noun: str = "series") -> str:
    """For a caption, if there are more panels than a chart has."""
    return f" The first {MOST_PANELS} of {count} {noun} are shown." if count > MOST_PANELS else ""
