"""One attempt at a step: hold its lease, compute it in a child, and record what came of it."""

import logging
import threading
import time

from rnought.jobs.child import Abandoned, ComputeChild, Outcome, Setback
from rnought.settings import Settings
from rnought.store import steps
from rnought.store.database import Database, UnavailableError
from rnought.store.records import JobOutput, Lease, PartOutput

_log = logging.getLogger(__name__)


class Attempt:
    """A claimed step."""

    def __init__(
        self, database: Database, settings: Settings, lease: Lease, stopping: threading.Event
    ) -> None:
        self._database = database
        self._settings = settings
        self._lease = lease
        self._stopping = stopping
        self._renewed_at = time.monotonic()

    def run(self, child: ComputeChild) -> None:
        """Compute the step. Nothing is written unless the lease still holds."""
        self._record(child.run(self._lease, self._is_wanted))

    def _is_wanted(self) -> bool:
        # Renewing is also how a cancel is noticed, so it is done more often than the lease needs.
        if time.monotonic() - self._renewed_at < min(1.0, self._settings.lease_seconds / 4):
            return True
        if self._stopping.is_set():
            return False
        try:
            return steps.renew(self._database, self._lease, self._settings.lease_seconds)
        except UnavailableError as error:
            _log.warning("job %s: cannot renew the lease: %s", self._lease.job_id, error)
            return True
        finally:
            self._renewed_at = time.monotonic()

    def _record(self, outcome: Outcome) -> None:
        database, lease = self._database, self._lease
        match outcome:
            case PartOutput():
                steps.finish_part(database, lease, outcome)
            case JobOutput():
                steps.finish_job(database, lease, outcome)
            case Abandoned():
                steps.hand_back(database, lease)
            case Setback(failure, may_retry):
                place = f"job {lease.job_id}, step {lease.step}, attempt {lease.attempt}"
                _log.warning("%s: %s: %r", place, failure.code, failure.message)
                steps.give_up(database, lease, failure, self._settings.attempts if may_retry else 1)
