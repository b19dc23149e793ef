"""The names of a table's columns."""

from collections.abc import Collection, Iterable

from rnought.errors import refuse, shorten


def check_columns(own: Collection[str], asked: Iterable[str], field: str) -> None:
    """Refuse a series that would take the place of one of a table's own columns."""
    for name in asked:
        if name in own:
            message = f"the table has its own column '{shorten(name)}'; use another name"
            raise refuse("duplicate_name", message, field)
