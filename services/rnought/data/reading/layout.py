"""Finding the table among titles and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import Findings, check_size, is_missing, unreadable
from rnought.data.reading.columns import names_dates
from rnought.data.reading.dates import is_date
from rnought.data.reading.numbers import is_number
from rnought.errors import shorten

Row = Sequence[str]
Numbered = tuple[int, Row]

_TOP = 200  # the header is among so many rows
_UNIT = re.compile(r"\(.*\)|\[.*\]|#.*")  # or a tag, as humanitarian files have
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|sum|summe|gesamt|insgesamt):?", re.IGNORECASE)


def find_table(rows: Sequence[Row], options: ReadOptions, findings: Findings) -> pl.DataFrame:
    """The table in rows of trimmed cells, as text."""
    filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if not filled:
        raise unreadable("the file is empty")
    plain = [each for each in filled if not each[1][0].startswith("# ")] or filled
    dates = _date_index(plain)
    at = _header_row(plain[:_TOP], dates) if options.header is None else options.header
    if at > len(rows):
        raise unreadable(f"the file has only {len(rows):,} rows", "header")
    header = rows[at - 1] if at else []
    body = [(number, row) for number, row in plain if number > at and row != header]
    body = _without_notes(body, header) if dates is None else _dated(body, dates)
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


def _date_index(rows: Sequence[Numbered]) -> int | None:
    """The first column that mostly holds dates."""
    sample = [row for _, row in rows[:60] if any(map(_is_value, row[:50]))]
    for index in range(min(max(map(len, sample), default=0), 50)):
        if 2 * sum(is_date(_cell(row, index)) for row in sample) > len(sample):
            return index
    return None


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def _header_row(rows: Sequence[Numbered], dates: int | None) -> int:
    """Of the rows before the data begin, the one with the most names; 0 if there is none."""
    sizes = Counter(_size(row) for _, row in rows if any(map(_is_value, row[:50])))
    usual = max(sizes, key=lambda size: (sizes[size], size), default=_size(rows[0][1]))
    wide = [(number, row) for number, row in rows if 2 * _size(row) >= usual]
    if dates is not None:
        dated = [is_date(_cell(row, dates)) for _, row in wide] + [True]
        above = wide[: next((i for i in range(len(wide)) if dated[i] and dated[i + 1]), 1)]
    elif across := [n for n, row in wide if sum(map(is_date, row[:50])) > 1]:
        return across[0]
    else:
        full = [each for each in wide if 2 * _size(each[1]) > usual] or wide
        first = next((i for i, (_, row) in enumerate(full) if any(map(is_number, row))), 1)
        above = full[: first or 1]  # the names of a matrix's columns may be numbers

    def merit(each: Numbered) -> tuple[int, bool, int]:
        number, row = each
        names = {x for x in row if not (is_missing(x) or _is_value(x) or _UNIT.fullmatch(x))}
        return len(names), any(map(names_dates, names)), number

    return max(above, key=merit)[0] if above else 0


def _without_notes(body: list[Numbered], header: Row) -> list[Numbered]:
    """A table with no dates loses the units above its numbers, and totals and notes below."""
    while len(body) > 1 and _is_note(body[-1][1], header):
        body.pop()
    if len(body) > 1 and all(is_missing(x) or _UNIT.fullmatch(x) for x in body[0][1]):
        body.pop(0)
    return body


def _dated(body: list[Numbered], index: int) -> list[Numbered]:
    """A row with numbers and a misspelt date stays, so that it is refused and not lost."""

    def is_data(row: Row) -> bool:
        cell = _cell(row, index)
        if is_date(cell):
            return True
        is_total = any(map(_TOTAL.fullmatch, row[: index + 1]))
        is_note = len(cell.split()) > 3 or row[0].endswith(":")
        return not (is_total or is_note) and any(map(is_number, row))

    return [(number, row) for number, row in body if is_data(row)]


def _is_note(row: Row, header: Row) -> bool:
    if _TOTAL.fullmatch(row[0]):
        return True
    return 2 * _size(row) <= _size(header) + 1 and not any(map(is_number, row))


def _refuse_ragged(body: Sequence[Numbered], header: Row) -> None:
    """An unquoted `1,234` shifts every cell after it."""
    for number, row in body:
        if header and any(row[len(header) :]):
            message = (
                f"row {number} has {len(row)} cells and the header {len(header)}; put quotes "
                "around cells that hold the separator, or give the option 'separator' or 'header'"
            )
            raise unreadable(message)
