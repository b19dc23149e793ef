"""A stretch of users' text, and positions in it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rnought.errors import InputError, Notice, refuse


@dataclass(frozen=True)
class Source:
    """An expression, which starts at `line` and `column` when it is part of a block."""

    text: str
    line: int | None = None
    column: int = 1

    def where(self, position: int) -> str:
        """`column 14`, or `line 2, column 14`."""
        breaks = self.text.count("\n", 0, position)
        column = position - self.text.rfind("\n", 0, position) if breaks else position + self.column
        if self.line is None and not breaks:
            return f"column {column}"
        return f"line {(self.line or 1) + breaks}, column {column}"

    def error(self, code: str, position: int, what: str, advice: str = "") -> InputError:
        """An error that reads `<what> at <position><advice>`."""
        return refuse(code, f"{what} at {self.where(position)}{advice}")

    def notice(self, code: str, position: int, what: str, advice: str = "") -> Notice:
        """A warning that reads likewise."""
        return Notice(code=code, message=f"{what} at {self.where(position)}{advice}")

    @contextmanager
    def at(self, position: int) -> Iterator[None]:
        """Add the position to an error raised in the block."""
        try:
            yield
        except InputError as error:
            fault = error.faults[0]
            raise refuse(fault.code, f"{fault.message} ({self.where(position)})") from None
