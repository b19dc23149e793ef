"""Deleting jobs some time after they have ended."""

from sqlalchemy import delete, select

from rnought.store.columns import Now
from rnought.store.database import Database
from rnought.store.schema import jobs


def delete_expired(database: Database, seconds: float) -> str | None:
    """Delete the job that ended first, if that was `seconds` ago or more, and return its id.

    One job a transaction, since its tables may be large and SQLite has only one writer.
    """
    oldest = select(jobs.c.id).where(jobs.c.finished_at <= Now() - seconds)
    oldest = oldest.order_by(jobs.c.finished_at).limit(1).with_for_update(skip_locked=True)
    with database.writing() as connection:
        job_id: str | None = connection.scalar(oldest)
        if job_id is not None:
            connection.execute(delete(jobs).where(jobs.c.id == job_id))
    return job_id
