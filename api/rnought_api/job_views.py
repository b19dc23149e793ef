"""Jobs as clients see them."""

from datetime import UTC, datetime
from typing import Any, Self
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict

from rnought.jobs.stored_tables import select_table
from rnought.store.database import Database
from rnought.store.records import Failure, JobRecord, Status

INLINE_CELLS = 100_000


class Job(BaseModel):
    """A request, and what has come of it."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    kind: str
    status: Status
    progress: float
    """From 0 to 1."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    request: dict[str, Any]
    result: dict[str, Any] | None
    error: Failure | None

    @classmethod
    def of(cls, job: JobRecord) -> Self:
        """The job with the size and address of each table, but none of their rows."""
        tables = {
            table.name: {
                "rows": table.rows,
                "url": f"/v1/jobs/{job.id}/tables/{quote(table.name, safe='')}",
            }
            for table in job.tables
        }
        return cls(
            id=job.id,
            kind=job.kind,
            status=job.status,
            progress=job.progress,
            created_at=_time(job.created_at),
            started_at=None if job.started_at is None else _time(job.started_at),
            finished_at=None if job.finished_at is None else _time(job.finished_at),
            request=job.request,
            result=None if job.result is None else job.result | {"tables": tables},
            error=job.error,
        )

    @classmethod
    def with_small_tables(cls, database: Database, job: JobRecord) -> Self:
        """The job with the `columns` of each table that is small enough."""
        view = cls.of(job)
        for table in job.tables:
            if view.result and table.rows * len(table.columns) <= INLINE_CELLS:
                frames = list(select_table(database, job, table.name).frames())
                view.result["tables"][table.name]["columns"] = {
                    name: [value for frame in frames for value in frame[name].to_list()]
                    for name in table.columns
                }
        return view


class JobPage(BaseModel):
    """Jobs, newest first. Their tables are not inline."""

    items: list[Job]
    next_cursor: str | None


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds, 3), UTC)
