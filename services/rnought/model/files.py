"""Documents on disk. The service never reads any: only the library and the command do."""

from pathlib import Path
from typing import TypeGuard

from rnought.errors import refuse
from rnought.model import limits
from rnought.model.reading import read_data
from rnought.model.sbml.importing import read_sbml
from rnought.model.sbml.screening import is_xml

SBML_SUFFIXES = (".xml", ".sbml")


def is_document_path(value: object) -> TypeGuard[str]:
    """Whether it names a JSON, YAML or SBML file, as no name in the catalogue does."""
    suffixes = (".json", ".yaml", ".yml", *SBML_SUFFIXES)
    return isinstance(value, str) and value.lower().endswith(suffixes)


def read_document(content: bytes | str) -> object:
    """The data of JSON or YAML, or the document that SBML is imported as."""
    return read_sbml(content).document.to_data() if is_xml(content) else read_data(content)


def read_file(path: Path) -> object:
    """The data of a JSON, YAML or SBML file."""
    return read_document(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    """As much of a file as shows whether it is within the limit."""
    try:
        with path.open("rb") as file:
            return file.read(limits.DOCUMENT_BYTES + 1)
    except OSError as error:
        raise refuse("unreadable_document", f"cannot read {path}: {error.strerror}") from None
