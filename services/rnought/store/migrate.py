"""Bringing a database up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import exc, func, select

from rnought.errors import RnoughtError
from rnought.store.database import Database, UnavailableError

_ADVISORY_LOCK = int.from_bytes(b"rnought")


class MigrationError(RnoughtError):
    """A database that this version cannot use."""

    code = "migration_failed"


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction. Processes that start together take turns."""
    try:
        if database.is_sqlite:
            Path(str(database.url.database)).parent.mkdir(parents=True, exist_ok=True)
        with database.writing() as connection:
            if not database.is_sqlite:
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
            command.upgrade(config, "head")
    except CommandError as error:
        reason = f"a newer version of rnought seems to have written it ({error})"
        raise _unusable(database, reason) from error
    except exc.DBAPIError as error:
        raise _unusable(database, error.orig) from error
    except (UnavailableError, OSError) as error:
        raise _unusable(database, error) from error


def _unusable(database: Database, reason: object) -> MigrationError:
    name = database.url.database if database.is_sqlite else database.url.set(query={})
    return MigrationError(f"cannot use the database {name}: {reason}")


def _scripts() -> Path:
    """The migrations: beside this file in a wheel, and at the root of a checkout."""
    here = Path(__file__).resolve().parent
    packaged = here / "migrations"
    return packaged if (packaged / "env.py").exists() else here.parents[2] / "migrations"
