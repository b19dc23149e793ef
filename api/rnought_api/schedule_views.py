"""Schedules as clients see them."""

from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from rnought.store import schedules
from rnought.store.database import Database
from rnought.store.records import Status
from rnought.store.schedules import ScheduleRecord
from rnought_api.job_views import NewSecret, utc

LATEST_JOBS = 20


class FiredJob(BaseModel):
    """A job of a schedule, and the time that it is for."""

    id: str
    status: Status
    due_at: datetime


class Schedule(BaseModel):
    """A request, when it runs, and what it has run."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    cron: str
    timezone: str
    paused: bool
    next_run_at: datetime | None
    """Null while paused."""
    created_at: datetime
    request: dict[str, Any]
    jobs: list[FiredJob]
    """The latest, newest first. `jobs_url` lists them all."""
    jobs_url: str
    webhook_secret: NewSecret = None

    @classmethod
    def of(cls, database: Database, schedule: ScheduleRecord) -> Self:
        """The schedule with its latest jobs."""
        latest = schedules.latest_jobs(database, schedule.id, LATEST_JOBS)
        return cls(
            id=schedule.id,
            cron=schedule.cron,
            timezone=schedule.timezone,
            paused=schedule.next_at is None,
            next_run_at=utc(schedule.next_at),
            created_at=utc(schedule.created_at),
            request=schedule.request,
            jobs=[FiredJob(id=id, status=status, due_at=utc(due)) for id, status, due in latest],
            jobs_url=f"/v1/schedules/{schedule.id}/jobs",
        )


class SchedulePage(BaseModel):
    """Schedules, newest first."""

    items: list[Schedule]
    next_cursor: str | None
