"""Uploaded datasets, and the rows of one that a job uses."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "datasets",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite")),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("parquet", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_datasets"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_datasets_id", "datasets", ["id"], unique=True)
    op.create_index("ix_datasets_owner_number", "datasets", ["owner", "number"])
    op.create_index("ix_datasets_owner_name_number", "datasets", ["owner", "name", "number"])
    op.add_column("jobs", sa.Column("data", sa.Text))
