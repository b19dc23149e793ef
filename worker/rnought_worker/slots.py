"""What a worker does with a message, whichever way it was delivered."""

import logging
import threading
from collections.abc import Callable
from queue import LifoQueue

from rnought.jobs.attempt import Attempt
from rnought.jobs.child import ComputeChild
from rnought.settings import Settings
from rnought.store import steps
from rnought.store.database import Database, UnavailableError

_log = logging.getLogger(__name__)


class Slots:
    """A worker's compute processes. `publish` wakes a worker, `announce` tells the gateways."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        publish: Callable[[str], None],
        announce: Callable[[str], None],
    ) -> None:
        self.stopping = threading.Event()
        self._database = database
        self._settings = settings
        self._publish = publish
        self._announce = announce
        # Last in, first out: the process that has just compiled a model is the next to be used.
        self._idle: LifoQueue[ComputeChild] = LifoQueue()
        for _ in range(settings.workers):
            self._idle.put(ComputeChild(settings))

    @property
    def idle(self) -> int:
        """How many slots have nothing to do."""
        return self._idle.qsize()

    def work(self, job_id: str) -> None:
        """Fill one slot, and compute queued steps in their turn until there are none.

        The message is passed on while its job has steps to spare, and so spreads to every free
        slot of every worker. The database decides what runs, so a message too many is harmless.
        """
        child = self._idle.get()
        try:
            if steps.count_queued(self._database, job_id) > 1 and not self.stopping.is_set():
                self._publish(job_id)
            while not self.stopping.is_set() and self._run_next(child):
                pass
        except UnavailableError as error:
            _log.warning("the database is unavailable: %s", error)
        except Exception:
            _log.exception("a step was dropped; it runs again when its lease ends")
        finally:
            self._idle.put(child)

    def close(self) -> None:
        """Let the running steps finish or go back to the queue, and end the processes."""
        self.stopping.set()
        for _ in range(self._settings.workers):
            self._idle.get().close()

    def _run_next(self, child: ComputeChild) -> bool:
        lease = steps.claim(self._database, self._settings.lease_seconds)
        if lease is None:
            return False
        Attempt(self._database, self._settings, lease, self.stopping).run(child)
        self._announce(lease.job_id)
        return True
