"""Finding the table among titles and notes, and turning a wide one long."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import Findings, check_size, unreadable
from rnought.data.reading.dates import is_date, read_dates
from rnought.data.reading.numbers import is_number
from rnought.errors import shorten

Row = Sequence[str]

_TOP = 200  # the header is among so many rows
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|sum|summe|gesamt|insgesamt):?", re.IGNORECASE)


def find_table(rows: Sequence[Row], options: ReadOptions, findings: Findings) -> pl.DataFrame:
    """The table in rows of trimmed cells, as text."""
    filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if not filled:
        raise unreadable("the file is empty")
    at = _header_row(filled[:_TOP]) if options.header is None else options.header
    if at > len(rows):
        raise unreadable(f"the file has only {len(rows):,} rows", "header")
    header = rows[at - 1] if at else []
    body = [(n, row) for n, row in filled if n > at and row != header and row[0][:2] != "# "]
    body = _without_notes(body, header)
    kept = {number for number, _ in body} | {at}
    skipped = [(number, row) for number, row in filled if number not in kept][:20]
    findings.add("skipped", [f"row {n}: {shorten(' '.join(filter(None, r)))}" for n, r in skipped])
    findings.facts["header"] = at or None
    if not body:
        raise unreadable("the file has no rows of data under a header")
    check_size(len(body), max(len(header), *(len(row) for _, row in body)))
    _refuse_ragged(body, header)
    cells = list(zip_longest(*(row for _, row in body), fillvalue=""))
    pairs = [
        (name, own or ()) for name, own in zip_longest(header, cells) if name or any(own or ())
    ]
    names = unique_names([name or "" for name, _ in pairs])
    return pl.DataFrame(
        pl.Series(name, own or [""] * len(body), pl.String).replace("", None)
        for name, (_, own) in zip(names, pairs, strict=True)
    )


def unique_names(given: Sequence[str]) -> list[str]:
    """Column names on one line each; an absent one is `column_3`, a repeated one `cases_2`."""
    names: dict[str, None] = {}
    for number, text in enumerate(given, 1):
        name = " ".join(text.split()) or f"column_{number}"
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)


def _size(row: Row) -> int:
    return sum(map(bool, row))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _header_row(rows: Sequence[tuple[int, Row]]) -> int:
    """The row before the data begin, or 0 if the first row is already like the second."""
    rows = [each for each in rows if not each[1][0].startswith("# ")] or rows
    sizes = Counter(_size(row) for _, row in rows if any(map(_is_value, row[:20])))
    usual = max(sizes, key=lambda size: (sizes[size], size), default=_size(rows[0][1]))
    wide = [(n, row) for n, row in rows if _size(row) > min(1, usual - 1)] or list(rows)
    start = next((i for i, (_, row) in enumerate(wide) if 2 * _size(row) > usual), 0)
    for (number, row), (_, below) in zip(wide[start:], wide[start + 1 :], strict=False):
        # `Updated, 2020-05-01` above a header is not the data yet.
        if not any(map(_is_value, below)):
            continue
        pairs = list(zip(row, below, strict=False))
        if not any(is_date(cell) and is_date(under) for cell, under in pairs[:20]):
            if _size(row) >= _size(below) - 1 or number == wide[-2][0] or not _is_title(row):
                return number
        elif number == wide[0][0]:
            return 0
    return wide[start][0]


def _is_title(row: Row) -> bool:
    return _size(row) <= 2 or any(cell.endswith(":") for cell in row)


def _without_notes(body: list[tuple[int, Row]], header: Row) -> list[tuple[int, Row]]:
    """Drop totals, and the rows after the last with a date or, if there are none, a value."""
    sample = [row for _, row in body[:20]]
    for index in range(min(max(map(len, sample), default=0), 50)):
        if 2 * sum(len(row) > index and is_date(row[index]) for row in sample) > len(sample):
            return _dated(body, index)
    while len(body) > 1 and _is_note(body[-1][1], header):
        body.pop()
    return body


def _dated(body: list[tuple[int, Row]], index: int) -> list[tuple[int, Row]]:
    """A row with numbers and a misspelt date stays, so that it is refused and not lost."""

    def is_data(row: Row) -> bool:
        cell = row[index] if index < len(row) else ""
        if is_date(cell):
            return True
        is_total = any(map(_TOTAL.fullmatch, row[: index + 1]))
        return not is_total and any(map(is_number, row)) and len(cell.split()) < 4

    return [(number, row) for number, row in body if is_data(row)]


def _is_note(row: Row, header: Row) -> bool:
    if _TOTAL.fullmatch(row[0]):
        return True
    return 2 * _size(row) <= _size(header) + 1 and not any(map(is_number, row))


def _refuse_ragged(body: Sequence[tuple[int, Row]], header: Row) -> None:
    """An unquoted `1,234` shifts every cell after it."""
    for number, row in body:
        if header and any(row[len(header) :]):
            message = (
                f"row {number} has {len(row)} cells and the header {len(header)}; put quotes "
                "around cells that hold the separator, or give the option 'separator' or 'header'"
            )
            raise unreadable(message)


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
