"""The table, rows and columns that a request asks for."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import polars as pl

from rnought.data.reading.cells import is_missing
from rnought.errors import refuse, shorten, suggestion, within
from rnought.wording import first_few

_SHOWN = 12


def listed(names: Iterable[object]) -> str:
    """The first few of some names or values, for a message."""
    texts = [f"'{shorten(str(name), 40)}'" for name in names]
    return first_few(texts[:_SHOWN], len(texts))


def folded(text: str) -> str:
    """Text without the differences that a reader overlooks: case, spacing and curly apostrophes."""
    return " ".join(text.casefold().replace("’", "'").split())


def chosen_table(names: list[str], wanted: str | None) -> str:
    """The only one of a file's tables, or the one that is asked for."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is not None and wanted in names:
        return wanted
    what = "several tables" if wanted is None else f"no table '{shorten(wanted)}'"
    message = f"the file holds {what}; give the option 'sheet' as one of {listed(names)}"
    raise refuse("ambiguous_table", message, "sheet")


def column_named(names: Sequence[str], name: str, advice: str = "") -> str:
    """The column of this name, or else the only one that differs in case or spacing."""
    alike = [name] if name in names else [each for each in names if folded(each) == folded(name)]
    if len(alike) != 1:
        message = f"there is no column '{shorten(name)}' (the data have {listed(names)})"
        raise refuse("unknown_column", message + (suggestion(name, names) or advice))
    return alike[0]


def select_rows(frame: pl.DataFrame, where: Mapping[str, Sequence[object]]) -> pl.DataFrame:
    """The rows that have one of the wanted values in each column. Every value must occur."""
    for index, (name, wanted) in enumerate(where.items()):
        with within("where", name):
            column = frame[column_named(frame.columns, name)]
            present = column.unique(maintain_order=True).to_list()
            found = [each for value in wanted for each in _matches(present, value, index > 0)]
            kept = pl.Series([each for each in found if each is not None], dtype=column.dtype)
            is_kept = column.is_in(kept.implode()).fill_null(False)
            frame = frame.filter(is_kept | column.is_null() if None in found else is_kept)
    return frame


def _matches(present: Sequence[object], value: object, is_narrowed: bool) -> list[object]:
    """Exact text comes first; failing that `6` finds `06`, and `italy` finds `Italy`."""
    found: list[object] = [each for each in present if isinstance(each, str) and each == value]
    key = _key(value)
    if found := found or [each for each in present if _key(each) == key]:
        return found
    if list(present) == [None] and isinstance(value, str) and is_missing(value):
        return [None]  # a column with nothing but `NA`, for Namibia, is read as empty
    known = ["" if each is None else str(each) for each in present]
    rows = "none of the rows selected so far" if is_narrowed else "no row"
    message = f"{rows} has {listed([value])} (there are {listed(known)})"
    raise refuse("no_rows", message + suggestion(str(value), known[:5000]))


def _key(value: object) -> str | float:
    text = "" if value is None else folded(str(value))
    with suppress(ValueError):
        if text[-1:].isdigit():
            return float(text)
    return text
