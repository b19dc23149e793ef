"""Connections and transactions, on SQLite or Postgres."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, select, text
from sqlalchemy.dialects import postgresql, sqlite

from rnought.errors import RnoughtError

_PATIENCE_SECONDS = 10
_READ_ONLY = "25006"  # Postgres says so after a failover, and some hosts when the disk is full
_END_STALLED = text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
        AND application_name = 'rnought' AND backend_xid IS NOT NULL
        AND wait_event_type = 'Client' AND query_start < now() - make_interval(secs => :seconds)
""")


class UnavailableError(RnoughtError):
    """The database cannot be reached or written. It may be worth trying again."""

    code = "database_unavailable"


class Database:
    """A pool of connections, to be shared by the threads of one process."""

    def __init__(self, url: URL) -> None:
        self.url = url
        self.is_sqlite = url.drivername == "sqlite"
        self._engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        self._writer = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection for queries. Each sees what was committed when it began."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError) as error:
            if not _may_pass(error):
                raise
            raise UnavailableError(str(getattr(error, "orig", error)).strip()) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction, committed unless the block raises or rolls it back."""
        with self._turn_to_write(), self.reading() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def insert_if_new(self, table: Table, *unique: str) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that does nothing when the values of a unique index are taken."""
        statement = sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)
        return statement.on_conflict_do_nothing(index_elements=unique)

    def ping(self) -> None:
        """Raise `UnavailableError` unless the database answers."""
        with self.reading() as connection:
            connection.execute(select(1))

    def end_stalled_transactions(self, seconds: float = _PATIENCE_SECONDS) -> int:
        """End our sessions that hold locks while Postgres waits for them, and count them.

        Postgres's own timeout misses a process that froze halfway through sending a statement.
        """
        if self.is_sqlite:
            return 0
        with self.reading() as connection:
            return len(connection.execute(_END_STALLED, {"seconds": seconds}).all())

    def close(self) -> None:
        """Close the idle connections."""
        self._engine.dispose()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        # SQLite has one writer, and others sleep and retry. A lock hands over without the sleep.
        if not self.is_sqlite:
            yield
            return
        if not self._writer.acquire(timeout=_PATIENCE_SECONDS):
            raise UnavailableError("database is locked")
        try:
            yield
        finally:
            self._writer.release()


def _may_pass(error: exc.DBAPIError | exc.TimeoutError) -> bool:
    """Whether an error is the database's state, and not a fault of the statement."""
    if isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError):
        return True
    return error.connection_invalidated or getattr(error.orig, "sqlstate", None) == _READ_ONLY


def _sqlite_engine(url: URL) -> Engine:
    options = {"isolation_level": None, "timeout": _PATIENCE_SECONDS}
    engine = create_engine(
        url, connect_args=options, pool_size=10, max_overflow=-1, hide_parameters=True
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: Any) -> None:
        _switch_to_wal(connection)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        # Some builds overwrite deleted pages, and keep other writers out for seconds meanwhile.
        connection.execute("PRAGMA secure_delete = OFF")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    # When two processes make the switch at once, one is refused without the usual wait.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _postgres_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        connect_args={
            "application_name": "rnought",
            "connect_timeout": 5,
            "keepalives_idle": _PATIENCE_SECONDS,
            "tcp_user_timeout": _PATIENCE_SECONDS * 1000,
        },
        pool_size=10,
        max_overflow=10,
        pool_timeout=_PATIENCE_SECONDS,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: Any) -> None:
        # A process that freezes inside a transaction must not keep its job locked.
        connection.execute(f"SET idle_in_transaction_session_timeout = '{_PATIENCE_SECONDS}s'")
        connection.commit()

    return engine
