"""Columns that came in a request, as a data frame."""

import polars as pl

from rnought.data.selection import column_named, folded, listed
from rnought.data.spec import DataSpec
from rnought.errors import refuse, shorten, within


def as_frame(spec: DataSpec) -> pl.DataFrame:
    """The inline table."""
    assert spec.columns is not None
    return pl.DataFrame({k: pl.Series(v, strict=False) for k, v in spec.columns.items()})


def time_column(frame: pl.DataFrame, name: str | None) -> pl.Series:
    """The dates or times."""
    names = [each for each in frame.columns if folded(each) in ("date", "t", "time", "day")]
    if not (name or names):
        raise refuse("missing_field", f"no dates among {listed(frame.columns)}", "date")
    with within("date"):
        column = frame[column_named(frame.columns, name or names[0])]
    return column.str.to_date() if column.dtype == pl.String else column


def numbers_of(column: pl.Series) -> pl.Series:
    """A column as floats."""
    if column.dtype == pl.String:
        raise refuse("invalid_value", f"'{shorten(column.name)}' holds text")
    return column.cast(pl.Float64)
