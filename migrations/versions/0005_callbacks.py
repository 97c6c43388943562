"""Callbacks: where to announce the end of a scenario or batch, and how the delivery stands."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "callbacks",
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("scenario", serial),
        sa.Column("batch", serial),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("body", sa.Text),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("last_attempt_at", sa.DateTime(timezone=True)),
        sa.Column("error", sa.Text),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_callbacks"),
        sa.ForeignKeyConstraint(
            ["scenario"], ["scenarios.serial"], name="fk_callbacks_scenario", ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(
            ["batch"], ["batches.serial"], name="fk_callbacks_batch", ondelete="SET NULL"
        ),
    )
    op.create_index("ix_callbacks_scenario_batch", "callbacks", ["scenario", "batch"])
    op.create_index("ix_callbacks_batch_scenario", "callbacks", ["batch", "scenario"])
    op.create_index("ix_callbacks_due_at", "callbacks", ["due_at"])
