"""Stored model documents. They never change."""

from typing import Any

from sqlalchemy import select

from rnought.store.columns import Now
from rnought.store.database import Database
from rnought.store.records import KEYLESS
from rnought.store.schema import models

Document = dict[str, Any]


def add(database: Database, model_id: str, document: Document, owner: str = KEYLESS) -> None:
    """Keep a document, unless the owner has its id already."""
    statement = database.insert_if_new(models, "owner", "id").values(owner=owner)
    with database.writing() as connection:
        connection.execute(statement.values(id=model_id, document=document, created_at=Now()))


def find(database: Database, model_id: str, owner: str = KEYLESS) -> Document | None:
    """The owner's document with this id."""
    query = select(models.c.document).filter_by(owner=owner, id=model_id)
    with database.reading() as connection:
        document: Document | None = connection.scalar(query)
    return document


def page(database: Database, after: str | None, limit: int, owner: str) -> dict[str, Document]:
    """The owner's documents by id, oldest first, from the one that follows the id `after`."""
    query = select(models.c.id, models.c.document).filter_by(owner=owner)
    if after is not None:
        start = select(models.c.number).filter_by(owner=owner, id=after).scalar_subquery()
        query = query.where(models.c.number > start)
    with database.reading() as connection:
        rows = connection.execute(query.order_by(models.c.number).limit(limit))
        return {row.id: row.document for row in rows}
