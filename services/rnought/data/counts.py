"""From what was reported to what is fitted: differences, gaps, corrections and weeks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rnought.data.spec import DataSpec
from rnought.errors import Notice, shorten
from rnought.model.numeric import Array

_SHOWN = 5
_GAPS = {
    "missing": "they are left out",
    "zero": "they count as 0",
    "spread": "the next count is spread evenly over them",
}
_NEGATIVES = {
    "missing": "left out",
    "zero": "set to 0",
    "backdate": "taken off the counts before",
    "keep": "kept",
}


@dataclass
class Cleaning:
    """The rules of a request, the times of its rows, and what the rules have changed."""

    spec: DataSpec
    times: Array
    label: Callable[[float], str]
    is_used: Array
    notices: list[Notice]

    def counts(self, name: str, values: Array, *, is_total: bool, is_level: bool) -> Array:
        """A column with its gaps and corrections dealt with; a running total is differenced."""
        known = np.flatnonzero(~np.isnan(values))
        absent = np.isnan(values)
        absent[: known[0]] = absent[known[-1] :] = False
        gaps = "missing" if is_level and self.spec.gaps == "spread" else self.spec.gaps
        fate = _GAPS[gaps]
        if is_total and gaps == "missing":
            fate += ", and so is the rise across each gap; 'gaps: spread' shares it out"
        self._report("data_gaps", name, absent, "has no value", fate)
        found = np.full_like(values, np.nan)
        found[known] = np.diff(values[known], prepend=np.nan) if is_total else values[known]
        if is_total or (values[known] == np.round(values[known])).all():
            found[known] = self._corrected(name, found, known, is_total)
        for before, after in pairwise(known):
            if after - before == 1:
                continue
            if gaps == "spread":
                found[before + 1 : after + 1] = _shared(found[after], after - before)
            elif gaps == "zero":
                found[before + 1 : after] = 0
            elif is_total:
                found[after] = np.nan
        return found

    def _corrected(self, name: str, column: Array, known: Array, is_total: bool) -> Array:
        """The known counts with no negative ones. Measurements with decimals never come here."""
        counts, rule = column[known], self.spec.negatives
        falls = np.flatnonzero(counts < 0)
        fate = f"the correction is {_NEGATIVES[rule]}"
        if rule == "backdate" and len(falls):
            totals = np.minimum.accumulate(np.nancumsum(counts)[::-1])[::-1].clip(0)
            counts = np.where(np.isnan(counts), np.nan, np.diff(totals, prepend=0))
        elif rule == "zero":
            counts[falls] = 0
        elif rule == "missing":
            echoes = _echoes(counts, falls) if is_total else []
            counts[falls] = counts[echoes] = np.nan
            fate += ", with any rise beside it that mostly undoes it" if echoes else ""
        what = "falls" if is_total else "is negative"
        self._report("negative_counts", name, column < 0, what, f"{fate} (see 'negatives')")
        return counts

    def _report(self, code: str, name: str, where: Array, what: str, fate: str) -> None:
        if len(times := self.times[np.logical_and(where, self.is_used)]):
            message = f"'{shorten(name)}' {what} at {some_times(times, self.label)}; {fate}"
            self.notices.append(Notice(code=code, message=message))


def some_times(times: Array, label: Callable[[float], str]) -> str:
    """The first few of some times, for a message."""
    more = f" and {len(times) - _SHOWN:,} more" if len(times) > _SHOWN else ""
    return ", ".join(map(label, times[:_SHOWN])) + more


def _echoes(rises: Array, falls: Array) -> list[int]:
    """A total that is mistyped once gives a fall and, beside it, a rise that never happened."""
    return [
        beside
        for fall in falls
        for beside in (fall - 1, fall + 1)
        if beside < len(rises) and -rises[fall] <= rises[beside] < -2 * rises[fall]
    ]


def _shared(count: float, rows: int) -> Array:
    """A whole count is shared out in whole numbers."""
    totals = np.linspace(0, count, rows + 1)
    return np.diff(np.round(totals) if float(count).is_integer() else totals)
