"""The keys of the API. Only a key's digest is kept."""

from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, exists, func, insert, or_, select, update

from rnought.store.columns import Now
from rnought.store.database import Database
from rnought.store.schema import datasets, jobs, keys, models, schedules


@dataclass(frozen=True)
class Key:
    """A key. It sees what its `owner` has."""

    id: str
    name: str
    owner: str
    digest: str = field(repr=False)
    created_at: float
    revoked_at: float | None


def add(database: Database, key_id: str, name: str, owner: str, digest: str) -> None:
    """Keep a new key."""
    statement = insert(keys).values(id=key_id, name=name, owner=owner, digest=digest)
    with database.writing() as connection:
        connection.execute(statement.values(created_at=Now()))


def read_all(database: Database) -> list[Key]:
    """Every key there has been, oldest first."""
    with database.reading() as connection:
        return [Key(*row) for row in connection.execute(select(keys).order_by(keys.c.created_at))]


def revoke(database: Database, key_id: str) -> None:
    """Mark a key as revoked, unless it is already."""
    statement = update(keys).filter_by(id=key_id, revoked_at=None).values(revoked_at=Now())
    with database.writing() as connection:
        connection.execute(statement)


def holdings(database: Database, owner: str) -> dict[str, int]:
    """How many models, datasets, jobs and schedules an owner has."""
    count = select(func.count())
    with database.reading() as connection:
        return {
            table.name: connection.execute(count.where(table.c.owner == owner)).scalar_one()
            for table in (models, datasets, jobs, schedules)
        }


def has_access(owner: ColumnElement[str]) -> ColumnElement[bool]:
    """Whether anyone can still act as this owner."""
    live = exists().where(keys.c.owner == owner, keys.c.revoked_at.is_(None))
    return or_(live, ~select(keys.c.id).exists())
