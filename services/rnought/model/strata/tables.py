"""Matrices that a document takes from tables."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rnought.errors import Place, refuse, shorten, suggestion, within
from rnought.model import limits
from rnought.model.document import ModelDocument
from rnought.model.schema import validate
from rnought.model.strata.dimensions import Dimension, chosen_dimension, read_dimensions
from rnought.model.strata.spec import MixingSpec, MovementSpec, StrataSpec, TableSource

if TYPE_CHECKING:
    import polars as pl

# What R, pandas and spreadsheets call columns that have no names.
_UNNAMED = re.compile(r"(?:x|v|col|column|unnamed)?[ _.:]*([0-9]+)", re.IGNORECASE)


def with_tables(
    document: ModelDocument, find_table: Callable[[TableSource], "pl.DataFrame"]
) -> ModelDocument:
    """The document with every matrix inline; the same object if each already is."""
    if document.strata is None or not (wanted := list(_sourced(document.strata))):
        return document
    data = document.to_data()
    cells = 0
    with within("strata"):
        dimensions = read_dimensions(document.strata)
        for (field, key), spec, source in wanted:
            with within(field, key):
                dimension = chosen_dimension(spec.by, dimensions)
                if (cells := cells + len(dimension.levels) ** 2) > limits.TABLE_CELLS:
                    message = f"the tables are past the limit of {limits.TABLE_CELLS:,} entries"
                    raise refuse("limit_exceeded", message)
                with within("matrix"):
                    data["strata"][field][key]["matrix"] = _matrix(find_table(source), dimension)
    return validate(ModelDocument, data)


def _sourced(strata: StrataSpec) -> Iterator[tuple[Place, MixingSpec | MovementSpec, TableSource]]:
    specs: list[tuple[Place, MixingSpec | MovementSpec]] = [
        *((("mixing", name), spec) for name, spec in strata.mixing.items()),
        *((("movement", index), spec) for index, spec in enumerate(strata.movement)),
    ]
    for place, spec in specs:
        if isinstance(spec.matrix, TableSource):
            yield place, spec, spec.matrix


def _matrix(table: "pl.DataFrame", dimension: Dimension) -> list[list[float]]:
    """A square with or without a column of labels, or one row for each pair of levels."""
    size = len(dimension.levels)
    if table.width == 3 and _lists_pairs(table, dimension):
        return _from_pairs(table.rows(), dimension)
    if table.height != size or table.width not in (size, size + 1):
        message = (
            f"the table has {table.height:,} rows under its header and {table.width:,} columns, "
            f"but {dimension.name} has {size} levels. Give a header of levels and a row for each "
            "level, or three columns: the row's level, the column's level and the value"
        )
        raise refuse("invalid_value", message)
    rows = table.rows()
    across = _order(table.columns[-size:], dimension, "column")
    down = across if table.width == size else _order([x[0] for x in rows], dimension, "row")
    return [
        [_number(rows[i][j - size], f"row {i + 1}, '{table.columns[j - size]}'") for j in across]
        for i in down
    ]


def _lists_pairs(table: "pl.DataFrame", dimension: Dimension) -> bool:
    if any(dimension.find(name) is not None for name in table.columns[1:]):
        return False
    is_square = table.height == len(dimension.levels) <= 3
    return not (is_square and table.dtypes[1].is_numeric())


def _from_pairs(rows: Sequence[Sequence[Any]], dimension: Dimension) -> list[list[float]]:
    found: dict[tuple[int, int], float] = {}
    for number, (first, second, value) in enumerate(rows, 1):
        pair = _level(first, dimension, "row"), _level(second, dimension, "column")
        if pair in found:
            message = f"row {number} gives '{first}' and '{second}' a second time"
            raise refuse("duplicate_name", message)
        found[pair] = _number(value, f"row {number}")
    span = range(len(dimension.levels))
    return [[found.get((i, j), 0.0) for j in span] for i in span]


def _order(labels: Sequence[Any], dimension: Dimension, what: str) -> list[int]:
    """Where each level stands among the labels. Labels that only count are in the levels' order."""
    texts = [_label(each) for each in labels]
    counted = [int(found[1]) if (found := _UNNAMED.fullmatch(x)) else None for x in texts]
    counts = any(counted == list(range(first, first + len(texts))) for first in (0, 1, 2))
    if counts and all(dimension.find(each) is None for each in texts):
        return list(range(len(texts)))
    levels = [_level(each, dimension, what) for each in texts]
    if missing := [name for index, name in enumerate(dimension.levels) if index not in levels]:
        raise refuse("invalid_value", f"the table has no {what} for '{missing[0]}'")
    return [levels.index(index) for index in range(len(levels))]


def _label(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else "" if cell is None else str(cell).strip()


def _level(cell: Any, dimension: Dimension, what: str) -> int:
    label = _label(cell)
    if (found := dimension.find(label)) is None:
        hint = suggestion(label, dimension.levels) or f"; its levels are {dimension.listed}"
        message = f"the {what} '{shorten(label)}' is no level of {dimension.name}{hint}"
        raise refuse("unknown_level", message)
    return found


def _number(cell: Any, where: str) -> float:
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not math.isfinite(cell):
        found = "empty" if cell is None else f"'{shorten(str(cell), 40)}'"
        raise refuse("invalid_value", f"{shorten(where)} should be a number, but is {found}")
    return float(cell)
