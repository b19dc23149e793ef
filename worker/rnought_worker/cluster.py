"""The Celery worker."""

from functools import partial

from celery.signals import worker_shutting_down

from rnought.jobs.broker import TASK, Broker
from rnought.settings import Settings, SettingsError
from rnought.store import notifications
from rnought.store.database import Database
from rnought.store.migrate import migrate
from rnought_worker.housekeeping import start_housekeeping
from rnought_worker.slots import Slots


def run_worker(settings: Settings) -> int:
    """Migrate the database, work until told to stop, and return the exit status."""
    if settings.broker_url is None:
        raise SettingsError(
            "set RNOUGHT_BROKER_URL and RNOUGHT_DATABASE_URL; without a broker, "
            "`rnought serve` starts its own worker"
        )
    database = Database(settings.database)
    migrate(database)
    broker = Broker(settings.broker_url)
    slots = Slots(database, settings, broker.publish, partial(notifications.announce, database))

    @broker.app.task(name=TASK)  # type: ignore[untyped-decorator]
    def work(job_id: str) -> None:
        slots.work(job_id)

    worker_shutting_down.connect(lambda **_: slots.stopping.set(), weak=False)
    start_housekeeping(database, settings, slots, broker.publish)
    # Threads, not prefork: they only wait on the compute processes, which do the work.
    worker = broker.app.Worker(
        pool_cls="threads",
        concurrency=settings.workers,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    print(f"rnought-worker is running, {settings.workers} steps at a time", flush=True)
    try:
        worker.start()
    finally:
        slots.close()
    return int(worker.exitcode or 0)
