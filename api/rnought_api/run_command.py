"""`rnought run`: one job from a file, with no server."""

import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from rich.console import Console

from rnought.errors import within
from rnought.jobs.local import run_locally
from rnought.model.files import is_document_path, read_file
from rnought.model.reading import read_data
from rnought.progress import is_watched, progress_bar
from rnought_api.table_files import check_destination, write_tables
from rnought_api.terminal.layout import counted, plain
from rnought_api.terminal.summary import summarise


def run_file(path: Path, *, as_json: bool, output: Path | None) -> None:
    """The summary or the JSON goes to standard output, and all else to standard error."""
    if output:
        check_destination(output, path)
    request = _read_request(path)
    aside = Console(stderr=True)
    with progress_bar(is_watched()) as show:
        result = run_locally(request, show)
    written = write_tables(result, output) if output else {}
    if as_json:
        sys.stdout.buffer.write(result.to_json(inline=not output).encode() + b"\n")
    else:
        if isinstance(sys.stdout, TextIOWrapper):  # Its encoding may have no Greek letters.
            sys.stdout.reconfigure(errors="backslashreplace")
        Console().print(*summarise(request["kind"], result), "", sep="\n")
    for name, info in result.tables.items():
        if output or not as_json:
            where = f"written to {written[name]}" if output else "--output FILE.csv saves it"
            aside.print(plain(f"Table '{name}' has {counted(info.rows, 'row')}; {where}", "dim"))
    if output and not written:
        aside.print(plain(f"This result has no table, so {output} was not written", "yellow"))


def _read_request(path: Path) -> Any:
    """Here alone, `model` may also be the path of a document, from the request's folder."""
    request = read_data(sys.stdin.buffer.read()) if path == Path("-") else read_file(path)
    if isinstance(request, dict) and is_document_path(model := request.get("model")):
        with within("model"):
            return request | {"model": read_file(path.parent / model)}
    return request
