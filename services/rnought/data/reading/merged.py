"""Cells that were merged in a spreadsheet: only the first of them has the text."""

from collections.abc import Sequence
from itertools import zip_longest

import polars as pl

from rnought.data.reading.cells import Findings, is_missing
from rnought.data.reading.date_columns import names_dates
from rnought.data.reading.dates import is_date
from rnought.data.reading.numbers import are_numbers, is_number
from rnought.errors import shorten

Row = Sequence[str]


def joined_header(rows: Sequence[Row], at: int) -> tuple[Row, set[int]]:
    """The names in row `at`, and the rows that they come from, counted from 1.

    Where names repeat or are absent, `Cases` over `New` and `Total` completes them.
    """
    header = [cell.removeprefix("# ") for cell in rows[at - 1][:1]] + [*rows[at - 1][1:]]
    above, below = rows[at - 2] if at > 1 else [], rows[at] if at < len(rows) else []
    named = list(filter(None, header))
    repeats = len(set(named)) < len(named)
    completes = repeats or any(x and not name for name, x in zip(header, below, strict=False))
    if completes and _are_names(below) and sum(map(bool, below)) > 1 and not below[0]:
        return _joined(header, below), {at, at + 1}
    lacks_date = not any(header[:1]) and any(map(names_dates, above[:1]))
    if (repeats or lacks_date) and _are_names(above) and any(above[1:]):
        return _joined(above, header), {at - 1, at}
    return header, {at}


def _are_names(row: Row) -> bool:
    return not any(is_number(x) or is_date(x) or is_missing(x) for x in row if x)


def _joined(upper: Row, lower: Row) -> Row:
    names, group = [], ""
    for own, name in zip_longest(upper, lower, fillvalue=""):
        group = own or group
        names.append(f"{group} {name}".strip() if name and name != own else own)
    return names


def filled_down(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """A label or a date that heads a block of rows is given to each of them."""
    for index in range(min(frame.width - 1, 3)):
        heads, inner = frame.to_series(index), frame.to_series(index + 1)
        if _heads_blocks(heads, inner):
            frame = frame.with_columns(heads.fill_null(strategy="forward"))
            message = f"'{shorten(heads.name)}' is given once for each block of rows"
            findings.warn("filled_down", f"{message}; its empty cells get the value above them")
    return frame


def _heads_blocks(heads: pl.Series, inner: pl.Series) -> bool:
    """Each block runs once through the same dates or places, and starts with the same one."""
    if heads[0] is None or heads.count() < 2 or 2 * heads.count() > len(heads):
        return False
    if inner.null_count() or are_numbers(inner).all():
        return False
    blocks = pl.DataFrame({"block": heads.is_not_null().cum_sum(), "inner": inner})
    is_once = blocks.n_unique() == len(inner) and (blocks["block"].unique_counts() > 1).all()
    return bool(is_once and inner.filter(heads.is_not_null()).n_unique() == 1)
