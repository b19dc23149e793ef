"""Documents on disk. The service never reads any: only the library and the command do."""

from pathlib import Path
from typing import TypeGuard

from rnought.errors import refuse
from rnought.model import limits
from rnought.model.reading import read_data


def is_document_path(value: object) -> TypeGuard[str]:
    """Whether it names a JSON or YAML file, as no name in the catalogue does."""
    return isinstance(value, str) and value.lower().endswith((".json", ".yaml", ".yml"))


def read_file(path: Path) -> object:
    """The data of a JSON or YAML file."""
    try:
        with path.open("rb") as file:
            return read_data(file.read(limits.DOCUMENT_BYTES + 1))
    except OSError as error:
        raise refuse("unreadable_document", f"cannot read {path}: {error.strerror}") from None
