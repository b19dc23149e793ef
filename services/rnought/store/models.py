"""Stored model documents. They never change."""

from typing import Any

from sqlalchemy import select

from rnought.store.columns import Now
from rnought.store.database import Database
from rnought.store.schema import models

Document = dict[str, Any]


def add(database: Database, model_id: str, document: Document) -> None:
    """Keep a document, unless its id is there already."""
    statement = database.insert_if_new(models, "id")
    with database.writing() as connection:
        connection.execute(statement.values(id=model_id, document=document, created_at=Now()))


def find(database: Database, model_id: str) -> Document | None:
    """The document with this id."""
    query = select(models.c.document).where(models.c.id == model_id)
    with database.reading() as connection:
        document: Document | None = connection.scalar(query)
    return document


def page(database: Database, after: str | None, limit: int) -> dict[str, Document]:
    """Documents by id, oldest first, from the one that follows the id `after`."""
    query = select(models.c.id, models.c.document).order_by(models.c.number).limit(limit)
    if after is not None:
        start = select(models.c.number).where(models.c.id == after).scalar_subquery()
        query = query.where(models.c.number > start)
    with database.reading() as connection:
        return {row.id: row.document for row in connection.execute(query)}
