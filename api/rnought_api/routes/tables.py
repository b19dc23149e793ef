"""Downloading result tables."""

from itertools import chain
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from rnought.jobs import table_formats
from rnought.jobs.lifecycle import read_job
from rnought.jobs.stored_tables import select_table
from rnought_api.service import CurrentService

router = APIRouter(prefix="/v1/jobs", tags=["tables"])

_CSV = "text/csv"
_PARQUET = "application/vnd.apache.parquet"
_FORMATS = {
    "json": (table_formats.as_json, "application/json"),
    "csv": (table_formats.as_csv, _CSV),
    "parquet": (table_formats.as_parquet, _PARQUET),
}


class Table(BaseModel):
    """A table by columns. Numbers that are not finite are null."""

    columns: dict[str, list[float | str | bool | None]]


@router.get(
    "/{id}/tables/{name}",
    response_model=Table,
    responses={200: {"content": {_CSV: {}, _PARQUET: {}}}},
)
def read_table(
    service: CurrentService,
    id: str,
    name: str,
    format: Literal["json", "csv", "parquet"] = "json",
    offset: Annotated[int, Query(ge=0, description="The number of rows to skip.")] = 0,
    limit: Annotated[int | None, Query(ge=0, description="The most rows to send.")] = None,
    columns: Annotated[
        list[str] | None, Query(description="Names, separated by commas or given one by one.")
    ] = None,
) -> StreamingResponse:
    """A table of a job that has succeeded."""
    job = read_job(service.database, id)
    table = select_table(service.database, job, name, offset, limit, columns or ())
    write, media_type = _FORMATS[format]
    blocks = write(table.frames())
    first = next(blocks)  # an error up to here can still be answered as one
    download = {"Content-Disposition": f'attachment; filename="{quote(name, safe="")}.{format}"'}
    headers = None if format == "json" else download
    return StreamingResponse(chain([first], blocks), headers=headers, media_type=media_type)
