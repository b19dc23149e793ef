"""Tables in JSON: records, columns, rows, one record a line, or any of these in an envelope."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import Findings, check_size, unreadable
from rnought.data.reading.dates import is_date
from rnought.data.reading.layout import find_table, unique_names
from rnought.data.reading.numbers import tidied
from rnought.data.selection import listed
from rnought.errors import refuse, shorten

Columns = dict[str, list[Any]]

_DEEPEST = 4


def read_json(text: str, options: ReadOptions, findings: Findings) -> pl.DataFrame:
    """The one table in a document, or the one whose key is the option `sheet`."""
    check_size(text.count(","), 1)
    data = _parsed(text)
    if isinstance(data, list) and data and all(isinstance(row, list) for row in data):
        rows = [["" if cell is None else _text(cell) for cell in row] for row in data]
        return find_table(rows, options, findings)
    tables = dict(islice(_tables(data, ()), 100))
    if not tables:
        raise unreadable("the JSON holds no table: give a list of records, or lists by column")
    key = chosen_table(list(tables), options.sheet)
    findings.facts["sheet"] = key or None
    return from_columns(tables[key])


def chosen_table(names: list[str], wanted: str | None) -> str:
    """The only one of a file's tables, or the one that is asked for."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is not None and wanted in names:
        return wanted
    what = "several tables" if wanted is None else f"no table '{shorten(wanted)}'"
    message = f"the file holds {what}; give the option 'sheet' as one of {listed(names)}"
    raise refuse("ambiguous_table", message, "sheet")


def from_columns(columns: Columns) -> pl.DataFrame:
    """Columns of numbers as such, and all others as text."""
    check_size(max(map(len, columns.values()), default=0), len(columns))
    names = unique_names([_text(name) for name in columns])
    return pl.DataFrame(map(_series, names, columns.values()))


def _series(name: str, cells: list[Any]) -> pl.Series:
    if all(cell is None or type(cell) in (int, float) for cell in cells):
        return tidied(pl.Series(name, cells, pl.Float64, strict=False))
    return pl.Series(name, [None if x is None else _text(x) or None for x in cells], pl.String)


def _text(cell: object) -> str:
    text = cell.strip() if isinstance(cell, str) else json.dumps(cell)
    return text.encode(errors="replace").decode()


def _parsed(text: str) -> Any:
    decoder, values, end = json.JSONDecoder(parse_int=float), [], 0
    try:
        for line in (
            re.split(r"\r\n?|\n", text) if re.search(r"}[ \t]*[\r\n]\s*{", text) else [text]
        ):
            end += 1
            values += [decoder.decode(line)] if line.strip() else []
    except json.JSONDecodeError as error:
        place = f"line {error.lineno + end - 1}, column {error.colno}"
        raise unreadable(f"the JSON is not valid at {place}: {error.msg}") from None
    except RecursionError:
        raise unreadable("the JSON is nested too deeply") from None
    return values[0] if len(values) == 1 else values


def _tables(data: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Columns]]:
    if (columns := _as_table(data)) is not None:
        yield _text(".".join(path)), columns
    elif isinstance(data, dict) and len(path) < _DEEPEST:
        for key, value in data.items():
            if key not in ("schema", "meta", "metadata", "fields", "warnings"):
                yield from _tables(value, (*path, key))


def _as_table(data: Any) -> Columns | None:
    if not isinstance(data, list | dict) or not data:
        return None
    if isinstance(data, list):
        return _from_records(data) if all(isinstance(each, dict) for each in data) else None
    values, names, rows = list(data.values()), data.get("columns"), data.get("data")
    if _is_flat(names) and isinstance(names, list) and isinstance(rows, list):  # pandas' "split"
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return {_text(name): [row[i] for row in rows] for i, name in enumerate(names)}
        return None
    if all(map(is_date, data)):
        records = (each if isinstance(each, dict) else {"value": each} for each in values)
        return {"date": list(data)} | _from_records(list(records))
    if all(isinstance(each, dict) and each and _is_flat([*each.values()]) for each in values):
        if all(key.isdigit() for key in data):
            return _from_records(values)
        keys = list(dict.fromkeys(key for each in values for key in each))
        check_size(len(keys), len(values))
        columns = {name: [each.get(key) for key in keys] for name, each in data.items()}
        if all(map(is_date, keys)) or all(key.isdigit() and len(key) > 9 for key in keys):
            return {"date": keys} | columns
        return columns if all(key.isdigit() for key in keys) else None
    lists = {name: each for name, each in data.items() if _is_flat(each) and each}
    has_more = any(isinstance(x, list | dict) and name not in lists for name, x in data.items())
    if len(lists) < 2 or has_more:
        return None
    if len({len(each) for each in lists.values()}) > 1:
        raise unreadable(f"the columns {listed(lists)} differ in length")
    return lists


def _is_flat(values: object) -> bool:
    return isinstance(values, list) and not any(isinstance(x, list | dict) for x in values)


def _from_records(records: list[dict[str, Any]]) -> Columns:
    flat = [dict(_flattened(record, "", _DEEPEST)) for record in records]
    names = dict.fromkeys(name for record in flat for name in record)
    check_size(len(flat), len(names))
    return {name: [record.get(name) for record in flat] for name in names}


def _flattened(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            yield from _flattened(value, f"{prefix}{key}.", depth - 1)
        else:
            yield prefix + key, value
