"""Tables with a column for each date."""

import re

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import Findings, check_size, unreadable
from rnought.data.reading.dates import is_date, read_dates
from rnought.data.reading.layout import unique_names


def lengthened(frame: pl.DataFrame, options: ReadOptions, findings: Findings) -> pl.DataFrame:
    """A table whose column names are dates, with the columns `date` and `value` in their place."""
    is_told = options.layout == "wide"
    days = [name for name in frame.columns if is_date(name) or _is_numbered_day(name)]
    if options.layout == "long" or (len(days) < 2 and not is_told):
        return frame
    if not days:
        raise unreadable("none of the column names is a date", "layout")
    found = read_dates(days, "the header", options.date_order, from_numbers=True)
    labels = frame.drop(days) if len(days) < frame.width else pl.DataFrame()
    check_size(frame.height * len(days), labels.width + 2)
    index = pl.int_range(frame.height * len(days), eager=True)
    row, day = index // len(days), index % len(days)
    is_mixed = len({frame[name].dtype for name in days}) > 1
    values = pl.concat([frame[name].cast(pl.String) if is_mixed else frame[name] for name in days])
    dates = pl.Series([found.dates[name] for name in days])
    *names, date, value = unique_names([*labels.columns, "date", "value"])
    columns = {name: column.gather(row) for name, column in zip(names, labels, strict=True)}
    findings.facts |= {"layout": "wide", "header_dates": found.spelling}
    return pl.DataFrame(
        columns | {date: dates.gather(day), value: values.gather(day * frame.height + row)}
    )


def _is_numbered_day(name: str) -> bool:
    """20200122, or a spreadsheet's 43852 (1995 to 2036)."""
    return bool(re.fullmatch(r"(?:19|20)\d{6}|(?:3[5-9]|4\d)\d{3}", name))
