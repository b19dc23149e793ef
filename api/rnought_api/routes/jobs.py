"""Submitting jobs and following them."""

from collections.abc import AsyncIterator
from contextlib import aclosing, suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Query, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from rnought.jobs import lifecycle
from rnought.jobs.refusals import NotFoundError
from rnought.jobs.registry import KINDS
from rnought.store.database import UnavailableError
from rnought.store.records import JobState, Status
from rnought_api.inputs import Body, Cursor, PageSize, Wait
from rnought_api.job_views import Job, JobPage
from rnought_api.openapi import JOB_BODY
from rnought_api.service import CurrentService, Service

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        pattern="^[ -~]*$",
        description="The same key and request give the same job, for as long as that job is kept.",
    ),
]


@router.post(
    "",
    status_code=202,
    response_description="Accepted",
    responses={200: {"model": Job, "description": "Ended within the wait"}},
    openapi_extra=JOB_BODY,
)
async def submit_job(
    service: CurrentService, body: Body, wait: Wait, response: Response, key: IdempotencyKey = None
) -> Job:
    """Queue a job. What can be known to be wrong beforehand is refused, and never queued."""
    job_id = await service.with_data(
        body, lambda data: lifecycle.submit(service.database, service.publish, data, key)
    )
    job = await _read_after(service, job_id, wait)
    response.status_code = 200 if wait and job.status.is_final else 202
    response.headers["Location"] = f"/v1/jobs/{job_id}"
    return job


@router.get("")
def list_jobs(
    service: CurrentService,
    status: Status | None = None,
    kind: Annotated[str | None, Query(description=f"One of {', '.join(KINDS)}.")] = None,
    cursor: Cursor = None,
    limit: PageSize = 50,
) -> JobPage:
    """Jobs, newest first."""
    jobs, next_cursor = lifecycle.list_jobs(service.database, cursor, limit, status, kind)
    return JobPage(items=[Job.of(job) for job in jobs], next_cursor=next_cursor)


@router.get("/{id}")
async def read_job(service: CurrentService, id: str, wait: Wait) -> Job:
    """One job, with its result once it has succeeded."""
    return await _read_after(service, id, wait)


@router.delete("/{id}", status_code=204)
def delete_job(service: CurrentService, id: str) -> None:
    """Delete a job and its tables. An unfinished job is stopped."""
    lifecycle.delete_job(service.database, id)
    service.changes.notify(id)


@router.post("/{id}/cancel")
def cancel_job(service: CurrentService, id: str) -> Job:
    """Stop a job. It is a conflict if the job has already succeeded or failed."""
    job = lifecycle.cancel_job(service.database, id)
    service.changes.notify(id)
    return Job.of(job)


def _require_job(service: CurrentService, id: str) -> None:
    lifecycle.read_state(service.database, id)


@router.get(
    "/{id}/events", response_class=EventSourceResponse, dependencies=[Depends(_require_job)]
)
async def follow_job(service: CurrentService, id: str) -> AsyncIterator[ServerSentEvent]:
    """`{id, status, progress}` as server-sent events: now, on each change, and last when final."""
    last: JobState | None = None
    # The status line has gone out, so the stream just ends. A client that reconnects learns why.
    with suppress(NotFoundError, UnavailableError):
        async with aclosing(service.follow(id)) as states:
            async for state in states:
                if state != last:
                    yield ServerSentEvent(data=state)
                last = state


async def _read_after(service: Service, job_id: str, wait: float) -> Job:
    def read() -> Job:
        return Job.with_small_tables(service.database, lifecycle.read_job(service.database, job_id))

    await service.wait_for(job_id, wait)
    return await to_thread.run_sync(read)
