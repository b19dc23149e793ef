"""Adding, reading and ending jobs.

A transaction that changes both locks the job's row before its steps, so that none deadlock.
"""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select, update

from rnought.store import tallies
from rnought.store.columns import Now
from rnought.store.database import Database
from rnought.store.records import (
    Failure,
    JobInput,
    JobRecord,
    JobState,
    NewJob,
    Status,
    TableShape,
)
from rnought.store.schema import chunks, jobs, steps

_RECORD = select(*(column for column in jobs.c if column is not jobs.c.model))
_STATE = select(jobs.c.id, jobs.c.status, jobs.c.parts, jobs.c.parts_done)


def add(database: Database, job: NewJob) -> bool:
    """Commit a job and queue its parts. False, and no job, if its idempotency key is taken."""
    statement = (
        database.insert_if_new(jobs, "idempotency_key")
        .values(status=Status.QUEUED, parts_done=0, created_at=Now())
        .returning(jobs.c.number)
    )
    with database.writing() as connection:
        number = connection.scalar(statement, vars(job))
        if number is None:
            return False
        queue_steps(connection, number, {part: part for part in range(job.parts)})
    return True


def queue_steps(connection: Connection, job: int, turns: dict[int, int]) -> None:
    """Queue steps of a job, each with its turn."""
    statement = insert(steps).values(job=job, status="queued", attempts=0, queued_at=Now())
    connection.execute(statement, [{"step": step, "turn": turn} for step, turn in turns.items()])


def find(database: Database, job_id: str) -> JobRecord | None:
    """The job with this id."""
    with database.reading() as connection:
        row = connection.execute(_RECORD.where(jobs.c.id == job_id)).first()
    return _record(row) if row else None


def find_state(database: Database, job_id: str) -> JobState | None:
    """The status and progress of a job, which are quick to read."""
    with database.reading() as connection:
        row = connection.execute(_STATE.where(jobs.c.id == job_id)).first()
    return JobState(row.id, Status(row.status), _progress(row)) if row else None


def find_input(database: Database, job_id: str) -> JobInput | None:
    """The request and the model of a job."""
    query = select(jobs.c.request, jobs.c.model, jobs.c.parts).where(jobs.c.id == job_id)
    with database.reading() as connection:
        row = connection.execute(query).first()
    return JobInput(*row) if row else None


def find_by_key(database: Database, idempotency_key: str) -> tuple[str, str] | None:
    """The id and the request digest of the job that holds an idempotency key."""
    query = select(jobs.c.id, jobs.c.request_digest)
    with database.reading() as connection:
        row = connection.execute(query.where(jobs.c.idempotency_key == idempotency_key)).first()
    return (row.id, row.request_digest) if row else None


def page(
    database: Database, before: int | None, limit: int, status: Status | None, kind: str | None
) -> list[JobRecord]:
    """Jobs, newest first, with numbers below `before`."""
    query = _RECORD.order_by(jobs.c.number.desc()).limit(limit)
    if before is not None:
        query = query.where(jobs.c.number < before)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if kind is not None:
        query = query.where(jobs.c.kind == kind)
    with database.reading() as connection:
        return [_record(row) for row in connection.execute(query)]


def cancel(database: Database, job_id: str) -> None:
    """End a job as cancelled, unless it has ended already."""
    unfinished = jobs.c.status.in_([Status.QUEUED, Status.RUNNING])
    query = select(jobs.c.number).where(jobs.c.id == job_id, unfinished).with_for_update()
    with database.writing() as connection:
        if (number := connection.scalar(query)) is not None:
            end(connection, number, Status.CANCELLED)


def remove(database: Database, job_id: str) -> bool:
    """Delete a job with its steps and tables. False if there is none."""
    with database.writing() as connection:
        return connection.execute(delete(jobs).where(jobs.c.id == job_id)).rowcount == 1


def end(connection: Connection, job: int, status: Status, **values: Any) -> None:
    """Give a locked, unfinished job its final status. This voids every lease on its steps."""
    statement = update(jobs).where(jobs.c.number == job).returning(*tallies.OF_A_JOB)
    ended = connection.execute(statement.values(status=status, finished_at=Now(), **values))
    tallies.add(connection, tallies.of_job(ended.one()))
    connection.execute(delete(steps).where(steps.c.job == job))
    if status is not Status.SUCCEEDED:
        connection.execute(delete(chunks).where(chunks.c.job == job))


def fail(connection: Connection, job: int, failure: Failure) -> None:
    """End a locked, unfinished job as failed."""
    end(connection, job, Status.FAILED, error=asdict(failure))


def _progress(row: Row[*tuple[Any, ...]]) -> float:
    # Combining counts as one more step, so that only a job with a result shows 1.
    return 1.0 if row.status == Status.SUCCEEDED else float(row.parts_done / (row.parts + 1))


def _record(row: Row[*tuple[Any, ...]]) -> JobRecord:
    return JobRecord(
        number=row.number,
        id=row.id,
        kind=row.kind,
        status=Status(row.status),
        progress=_progress(row),
        created_at=row.created_at,
        started_at=row.started_at,
        finished_at=row.finished_at,
        request=row.request,
        result=row.result,
        tables=tuple(TableShape(**shape) for shape in row.tables or ()),
        error=Failure(**row.error) if row.error else None,
    )
