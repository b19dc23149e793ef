"""The Parquet chunks that result tables are kept in."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, delete, insert, select

from rnought.store.database import Database
from rnought.store.records import Chunk, Lease
from rnought.store.schema import chunks


@dataclass(frozen=True)
class ChunkAddress:
    """Where a chunk is, and how many rows it has."""

    job: int
    name: str
    step: int
    piece: int
    row_count: int


def add(connection: Connection, lease: Lease, new: Sequence[Chunk]) -> None:
    """Keep the chunks of a step."""
    if new:
        rows = [{"job": lease.job, "step": lease.step, **vars(chunk)} for chunk in new]
        connection.execute(insert(chunks), rows)


def replace(connection: Connection, lease: Lease, new: Sequence[Chunk]) -> None:
    """Keep the chunks of a step in place of any others of the same tables."""
    for name in {chunk.name for chunk in new}:
        connection.execute(delete(chunks).where(chunks.c.job == lease.job, chunks.c.name == name))
    add(connection, lease, new)


def addresses(database: Database, job: int) -> dict[str, list[ChunkAddress]]:
    """The chunks of each table of a job, in the order of their rows."""
    key = (chunks.c.job, chunks.c.name, chunks.c.step, chunks.c.piece)
    query = select(*key, chunks.c.row_count).where(chunks.c.job == job).order_by(*key)
    tables: dict[str, list[ChunkAddress]] = {}
    with database.reading() as connection:
        for row in connection.execute(query):
            tables.setdefault(row.name, []).append(ChunkAddress(*row))
    return tables


def read(database: Database, address: ChunkAddress) -> bytes | None:
    """A chunk's Parquet file, or None if the job has been deleted meanwhile."""
    query = select(chunks.c.parquet).filter_by(
        job=address.job, name=address.name, step=address.step, piece=address.piece
    )
    with database.reading() as connection:
        parquet: bytes | None = connection.scalar(query)
    return parquet
