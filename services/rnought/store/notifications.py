"""Postgres notifications, by which workers tell every gateway that a job has changed."""

import logging
import threading
from collections.abc import Callable

import psycopg
from sqlalchemy import func, select

from rnought.store.database import Database

_CHANNEL = "rnought_jobs"
_log = logging.getLogger(__name__)


def announce(database: Database, job_id: str) -> None:
    """Tell the listeners about a job."""
    with database.writing() as connection:
        connection.execute(select(func.pg_notify(_CHANNEL, job_id)))


def listen(database: Database, on_change: Callable[[str], None], stop: threading.Event) -> None:
    """Pass on the ids announced until `stop` is set. Any sent while disconnected are missed."""
    url = database.url.set(drivername="postgresql").render_as_string(hide_password=False)
    while not stop.is_set():
        try:
            with psycopg.connect(
                url, autocommit=True, connect_timeout=5, keepalives_idle=10
            ) as connection:
                connection.execute(f"LISTEN {_CHANNEL}")
                while not stop.is_set():
                    for notification in connection.notifies(timeout=1):
                        on_change(notification.payload)
        except psycopg.Error as error:
            _log.warning("not listening for changes to jobs: %s", error)
            stop.wait(2)
