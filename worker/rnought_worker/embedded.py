"""The worker that `rnought serve` starts.

Standard input brings the ids of new jobs, a line each, and its end is the order to stop.
Standard output carries the ids of jobs that have changed.
"""

import logging
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from rnought.settings import read_settings
from rnought.store.database import Database
from rnought_worker.housekeeping import start_housekeeping
from rnought_worker.slots import Slots


def main() -> None:
    """Work until the gateway closes the pipe or dies."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    settings = read_settings()
    database = Database(settings.database)
    threads = ThreadPoolExecutor(settings.workers)

    def publish(job_id: str) -> None:
        with suppress(RuntimeError):  # the threads have been shut down
            threads.submit(slots.work, job_id)

    slots = Slots(database, settings, publish, _announce)
    start_housekeeping(database, settings, slots, publish)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        for line in sys.stdin:
            publish(line.strip())
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        slots.stopping.set()
        threads.shutdown(cancel_futures=True)
        slots.close()


def _announce(job_id: str) -> None:
    # One short write to a pipe is atomic, so lines from different threads do not mix.
    with suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), f"{job_id}\n".encode())


if __name__ == "__main__":
    main()
