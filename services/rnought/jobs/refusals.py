"""Well-formed requests that the state of the service rules out."""

import re

from rnought.errors import RnoughtError, shorten


class RefusalError(RnoughtError):
    """A refusal with a stable code."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class NotFoundError(RefusalError):
    """No such model, job or table."""


class ConflictError(RefusalError):
    """The job is in the wrong state, or the idempotency key belongs to another request."""


def no_such_job(job_id: str) -> NotFoundError:
    """The error for an unknown job id, to be raised by the caller."""
    return NotFoundError("job_not_found", f"there is no job '{shorten(job_id)}'")


def is_id(text: str) -> bool:
    """Whether text could be one of our ids. Other text, NUL for one, stays out of queries."""
    return re.fullmatch("[0-9a-f]{24}", text) is not None
