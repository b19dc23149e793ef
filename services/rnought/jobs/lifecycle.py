"""What clients do with jobs: submit, read, list, cancel and delete."""

import re
import secrets
from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import Any, cast

from rnought.errors import refuse, shorten, suggestion
from rnought.jobs.refusals import ConflictError, is_id, no_such_job
from rnought.jobs.registry import KINDS, read_request, resolve_model
from rnought.jobs.stored_models import find_stored
from rnought.store import jobs
from rnought.store.database import Database
from rnought.store.records import JobRecord, JobState, NewJob, Status


def submit(
    database: Database,
    publish: Callable[[str], None],
    data: object,
    idempotency_key: str | None = None,
) -> str:
    """Check a request, commit it as a job, tell the workers, and return the job's id.

    The commit is what accepts the job. If the message is lost, housekeeping sends another.
    """
    request = read_request(data)
    digest = sha256(request.model_dump_json(exclude_defaults=True).encode()).hexdigest()
    if earlier := _earlier_job(database, idempotency_key, digest):
        return earlier
    model = resolve_model(request.model, partial(find_stored, database))
    job = NewJob(
        id=secrets.token_hex(12),
        kind=request.kind,
        parts=KINDS[request.kind].plan(model, request),
        request=cast(dict[str, Any], data),
        request_digest=digest,
        model=model.document.to_data(),
        idempotency_key=idempotency_key,
    )
    while not jobs.add(database, job):
        # Another request took the key first. Its job may even be deleted again by now.
        if earlier := _earlier_job(database, idempotency_key, digest):
            return earlier
    publish(job.id)
    return job.id


def _earlier_job(database: Database, idempotency_key: str | None, digest: str) -> str | None:
    holder = jobs.find_by_key(database, idempotency_key) if idempotency_key else None
    if holder is None:
        return None
    job_id, its_digest = holder
    if its_digest != digest:
        message = f"this Idempotency-Key was used for a different request, which is job {job_id}"
        raise ConflictError("idempotency_conflict", message)
    return job_id


def read_job(database: Database, job_id: str) -> JobRecord:
    """The job with this id."""
    job = jobs.find(database, job_id) if is_id(job_id) else None
    if job is None:
        raise no_such_job(job_id)
    return job


def read_state(database: Database, job_id: str) -> JobState:
    """The status and progress of the job with this id."""
    state = jobs.find_state(database, job_id) if is_id(job_id) else None
    if state is None:
        raise no_such_job(job_id)
    return state


def list_jobs(
    database: Database, cursor: str | None, limit: int, status: Status | None, kind: str | None
) -> tuple[list[JobRecord], str | None]:
    """A page of jobs, newest first, and the cursor of the next page."""
    if cursor is not None and not re.fullmatch("[0-9]{1,18}", cursor):
        raise refuse("invalid_value", "should be the 'next_cursor' of a page", "cursor")
    if kind is not None and kind not in KINDS:
        message = f"unknown kind '{shorten(kind)}'{suggestion(kind, KINDS)}"
        raise refuse("unknown_kind", message, "kind")
    found = jobs.page(database, int(cursor) if cursor else None, limit + 1, status, kind)
    return found[:limit], str(found[limit - 1].number) if len(found) > limit else None


def cancel_job(database: Database, job_id: str) -> JobRecord:
    """Cancel a job. Its workers find their leases gone, and kill what they are computing."""
    if is_id(job_id):
        jobs.cancel(database, job_id)
    job = read_job(database, job_id)
    if job.status is not Status.CANCELLED:
        raise ConflictError("job_finished", f"the job has already {job.status}")
    return job


def delete_job(database: Database, job_id: str) -> None:
    """Delete a job and its tables. An unfinished one stops as if cancelled."""
    if not (is_id(job_id) and jobs.remove(database, job_id)):
        raise no_such_job(job_id)
