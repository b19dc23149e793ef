"""Downloading result tables."""

from collections.abc import Mapping
from contextlib import closing
from itertools import chain
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from rnought.jobs import table_formats
from rnought.jobs.lifecycle import read_job
from rnought.jobs.stored_tables import select_table
from rnought.jobs.table_formats import Blocks, Frames
from rnought_api.access.keys import CurrentCaller
from rnought_api.service import CurrentService

router = APIRouter(prefix="/v1/jobs", tags=["tables"])

_CSV = "text/csv"
_PARQUET = "application/vnd.apache.parquet"
_FORMATS = {
    "json": (table_formats.as_json, "application/json"),
    "csv": (table_formats.as_csv, _CSV),
    "parquet": (table_formats.as_parquet, _PARQUET),
}
FILE_RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": {_CSV: {}, _PARQUET: {}}}}


class Table(BaseModel):
    """A table by columns. Numbers that are not finite are null."""

    columns: dict[str, list[float | str | bool | None]]


class _Download(StreamingResponse):
    """Closes its source, and so its temporary file, also when the client leaves early."""

    def __init__(self, blocks: Blocks, headers: Mapping[str, str], media_type: str) -> None:
        first = next(blocks)  # an error up to here can still be answered as one
        super().__init__(chain([first], blocks), headers=headers, media_type=media_type)
        self._blocks = blocks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with closing(self._blocks):
            await super().__call__(scope, receive, send)


@router.get(
    "/{id}/tables/{name}",
    response_model=Table,
    responses=FILE_RESPONSES,
)
def read_table(
    service: CurrentService,
    caller: CurrentCaller,
    id: str,
    name: str,
    request: Request,
    format: Annotated[
        Literal["json", "csv", "parquet"] | None,
        Query(description="By default the first of these that `Accept` names, or else JSON."),
    ] = None,
    offset: Annotated[int, Query(ge=0, description="The number of rows to skip.")] = 0,
    limit: Annotated[int | None, Query(ge=0, description="The most rows to send.")] = None,
    columns: Annotated[
        list[str] | None, Query(description="Names, separated by commas or given one by one.")
    ] = None,
) -> StreamingResponse:
    """A table of a job that has succeeded."""
    job = read_job(service.database, id, caller.owner)
    table = select_table(service.database, job, name, offset, limit, columns or ())
    return download(table.frames(), name, format or _accepted(request.headers.get("accept", "")))


def download(frames: Frames, name: str, chosen: str) -> StreamingResponse:
    """A table in the chosen format."""
    write, media_type = _FORMATS[chosen]
    headers = {"Vary": "Accept"}
    if chosen != "json":
        headers["Content-Disposition"] = f'attachment; filename="{quote(name, safe="")}.{chosen}"'
    return _Download(write(frames), headers, media_type)


def _accepted(accept: str) -> str:
    named = (name for name, (_, media_type) in _FORMATS.items() if media_type in accept.lower())
    return next(named, "json")
