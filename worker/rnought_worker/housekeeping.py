"""Making up for dead workers and lost messages. Every worker does this, and at once is safe."""

import logging
import threading
from collections.abc import Callable

from rnought.settings import Settings
from rnought.store import steps
from rnought.store.database import Database, UnavailableError
from rnought.store.records import Failure
from rnought_worker.slots import Slots

_ROUND_SECONDS = 1.0
_log = logging.getLogger(__name__)


def start_housekeeping(
    database: Database, settings: Settings, slots: Slots, publish: Callable[[str], None]
) -> None:
    """Keep house in a thread until the slots stop."""

    def keep_house() -> None:
        while not slots.stopping.is_set():
            try:
                for job_id in recover_expired(database, settings.attempts):
                    publish(job_id)
                # A step that waits while a slot is idle has lost its message.
                for job_id in steps.waiting_jobs(database, _ROUND_SECONDS, limit=slots.idle):
                    publish(job_id)
            except UnavailableError as error:
                _log.warning("the database is unavailable: %s", error)
            except Exception:
                _log.exception("housekeeping failed")
            slots.stopping.wait(_ROUND_SECONDS)

    threading.Thread(target=keep_house, name="housekeeping", daemon=True).start()


def recover_expired(database: Database, attempts: int) -> set[str]:
    """Queue again, or fail, the steps whose leases have run out. Returns their jobs' ids."""
    recovered = set()
    for lease in steps.expired(database):
        message = f"the worker stopped answering in attempt {lease.attempt} of {attempts}"
        failure = Failure("worker_lost", message)
        if steps.give_up(database, lease, failure, attempts, if_expired=True):
            _log.warning("job %s, step %d: %s", lease.job_id, lease.step, message)
            recovered.add(lease.job_id)
    return recovered
