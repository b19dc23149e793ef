"""Keys and what they own, schedules, and the deliveries of webhooks."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_keys()
    _add_owners()
    _create_schedules()
    _create_deliveries()


def _create_keys() -> None:
    op.create_table(
        "keys",
        sa.Column("id", sa.Text),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
        sa.PrimaryKeyConstraint("id", name="pk_keys"),
    )


def _add_owners() -> None:
    for table, unique in (("models", "id"), ("jobs", "idempotency_key")):
        op.add_column(table, sa.Column("owner", sa.Text, nullable=False, server_default="keyless"))
        op.drop_index(f"ix_{table}_{unique}", table)
        op.create_index(f"ix_{table}_owner_{unique}", table, ["owner", unique], unique=True)
    op.create_index("ix_jobs_owner_number", "jobs", ["owner", "number"])
    op.create_index("ix_jobs_owner_status_number", "jobs", ["owner", "status", "number"])


def _create_schedules() -> None:
    op.create_table(
        "schedules",
        sa.Column("number", SERIAL),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("webhook", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("next_at", sa.Double),
        sa.Column("last_at", sa.Double),
        sa.PrimaryKeyConstraint("number", name="pk_schedules"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_schedules_id", "schedules", ["id"], unique=True)
    op.create_index("ix_schedules_owner_number", "schedules", ["owner", "number"])
    op.create_index("ix_schedules_next_at", "schedules", ["next_at"])
    op.add_column("jobs", sa.Column("schedule", sa.Text))
    op.add_column("jobs", sa.Column("due_at", sa.Double))
    op.create_index("ix_jobs_schedule_number", "jobs", ["schedule", "number"])


def _create_deliveries() -> None:
    op.add_column("jobs", sa.Column("webhook", sa.Text))
    op.create_table(
        "deliveries",
        sa.Column("job", SERIAL),
        sa.Column("receiver", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("next_at", sa.Double),
        sa.Column("claims", sa.Integer, nullable=False),
        sa.Column("attempts", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("job", name="pk_deliveries"),
        sa.ForeignKeyConstraint(
            ["job"], ["jobs.number"], name="fk_deliveries_job", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_deliveries_next_at", "deliveries", ["next_at"])
