"""Rows that share a date: copies, corrections, or the parts of a whole."""

from collections.abc import Callable, Sequence

import polars as pl

from rnought.data.counts import some_times
from rnought.data.selection import listed
from rnought.errors import Notice, refuse, shorten

_FATES = {
    "sum": "summed",
    "mean": "averaged",
    "first": "the first is used",
    "last": "the last is used",
}


def merge_repeats(
    frame: pl.DataFrame,
    time: str,
    names: Sequence[str],
    rule: str | None,
    label: Callable[[float], str],
) -> tuple[pl.DataFrame, list[Notice]]:
    """One row for each time, in order, with the named columns."""
    repeated = frame.filter(frame[time].is_duplicated())
    if repeated.is_empty():
        return frame[[time, *names]].sort(time), []
    if rule is None:
        _refuse_groups(repeated, frame, time, names, label)
    when = some_times(repeated[time].unique().sort().to_numpy(), label)
    if rule in ("sum", "mean"):
        merged = _combined(frame, time, names, rule)
    else:
        columns = (pl.nth(frame.get_column_index(name)).drop_nulls() for name in names)
        chosen = (column.first() if rule == "first" else column.last() for column in columns)
        merged = frame.group_by(frame[time]).agg(chosen)
    fate = _FATES[rule or "last"]
    fate = f"they are {fate}" if rule in ("sum", "mean") else fate
    message = f"there are several rows for {when}; {fate}" + ("" if rule else " (see 'repeats')")
    if rule == "sum" and (sizes := frame[time].unique_counts()).n_unique() > 1:
        message += f". The sums have from {sizes.min()!s} to {sizes.max()!s} rows each"
    return merged.sort(time), [Notice(code="repeated_dates", message=message)]


def _combined(frame: pl.DataFrame, time: str, names: Sequence[str], rule: str) -> pl.DataFrame:
    """A sum that lacks the value of one of its parts is missing."""
    columns = [pl.nth(frame.get_column_index(name)) for name in names]
    if rule == "mean":
        return frame.group_by(frame[time]).agg(column.mean() for column in columns)
    return frame.group_by(frame[time]).agg(
        pl.when(column.null_count() == 0).then(column.sum()) for column in columns
    )


def _refuse_groups(
    repeated: pl.DataFrame,
    frame: pl.DataFrame,
    time: str,
    names: Sequence[str],
    label: Callable[[float], str],
) -> None:
    """A column tells groups apart if its values differ within a date, and recur between dates."""
    dates = repeated[time].n_unique()
    is_common = 2 * dates > frame[time].n_unique()
    others = [column for column in repeated if column.name not in (time, *names)]
    for column in sorted(others, key=lambda each: each.dtype != pl.String):
        pairs = pl.DataFrame([repeated[time], column]).n_unique()
        recurs = 2 * frame[column.name].n_unique() <= max(frame.height, 4)
        if pairs > dates and recurs and (is_common or (dates > 1 and column.dtype == pl.String)):
            values = ["" if each is None else each for each in column.unique(maintain_order=True)]
            message = (
                f"there are several rows for {label(repeated[time][0])}, which differ in "
                f"'{shorten(column.name)}' ({listed(values)}); choose with 'where', "
                "add them up with 'repeats: sum', or keep the latest with 'repeats: last'"
            )
            raise refuse("repeated_dates", message)
    if is_common and dates > 1 and repeated[[time, *names]].n_unique() > 1.5 * dates:
        message = "most dates have several rows with different values; say how to merge them"
        raise refuse("repeated_dates", f"{message} with 'repeats': sum, mean, first or last")
