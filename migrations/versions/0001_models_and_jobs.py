"""Models, jobs, their steps and the chunks of their tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_models()
    _create_jobs()
    _create_steps()
    _create_chunks()


def _create_models() -> None:
    op.create_table(
        "models",
        sa.Column("number", SERIAL),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_models"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_models_id", "models", ["id"], unique=True)


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", SERIAL),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("parts", sa.Integer, nullable=False),
        sa.Column("parts_done", sa.Integer, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("result", sa.Text),
        sa.Column("tables", sa.Text),
        sa.Column("error", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_jobs"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_id", "jobs", ["id"], unique=True)
    op.create_index("ix_jobs_idempotency_key", "jobs", ["idempotency_key"], unique=True)
    op.create_index("ix_jobs_status_number", "jobs", ["status", "number"])


def _create_steps() -> None:
    op.create_table(
        "steps",
        sa.Column("job", SERIAL),
        sa.Column("step", sa.Integer),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("queued_at", sa.Double, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("lease_ends_at", sa.Double),
        sa.Column("notes", sa.Text),
        sa.PrimaryKeyConstraint("job", "step", name="pk_steps"),
        sa.ForeignKeyConstraint(["job"], ["jobs.number"], name="fk_steps_job", ondelete="CASCADE"),
    )
    op.create_index("ix_steps_status_turn_job", "steps", ["status", "turn", "job"])


def _create_chunks() -> None:
    op.create_table(
        "chunks",
        sa.Column("job", SERIAL),
        sa.Column("name", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("piece", sa.Integer),
        sa.Column("row_count", sa.Integer, nullable=False),
        sa.Column("parquet", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("job", "name", "step", "piece", name="pk_chunks"),
        sa.ForeignKeyConstraint(["job"], ["jobs.number"], name="fk_chunks_job", ondelete="CASCADE"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Parquet is compressed already.
        op.execute("ALTER TABLE chunks ALTER COLUMN parquet SET STORAGE EXTERNAL")
