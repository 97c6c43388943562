"""The tables. A change here needs a migration in ``migrations/versions``."""

import sqlalchemy as sa

__all__ = [
    "NO_BATCH",
    "api_keys",
    "audit",
    "batches",
    "callbacks",
    "datasets",
    "documents",
    "metadata",
    "scenarios",
    "teams",
    "workers",
]

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only in a column declared INTEGER.
_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

NO_BATCH = 0

_APPROVED = sa.text("approval IS NOT NULL")

scenarios = sa.Table(
    "scenarios",
    metadata,
    sa.Column("serial", _Serial, primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("kind", sa.String(64), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("starts", sa.Integer, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("started_at", sa.DateTime(timezone=True)),
    sa.Column("finished_at", sa.DateTime(timezone=True)),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("request_hash", sa.String(64)),
    # JSON: the problem document of a failure, and the result without its tables.
    sa.Column("error", sa.Text),
    sa.Column("overview", sa.Text),
    # The id of the team, if any. The serial of the batch, if any, and what it varied, as JSON.
    sa.Column("owner", sa.String(36), nullable=False, server_default=""),
    sa.Column("batch", _Serial, nullable=False, server_default=str(NO_BATCH)),
    sa.Column("varied", sa.Text),
    # The queue's job that solves it, and that job's priority.
    sa.Column("job", sa.String(36)),
    sa.Column("turn", sa.Integer, nullable=False, server_default="0"),
    sa.Column("created_by", sa.Text),
    # JSON: the approval in force, if any. Earlier ones are in the audit trail.
    sa.Column("approval", sa.Text),
    sa.Index(
        "ix_scenarios_approved",
        "owner",
        "serial",
        sqlite_where=_APPROVED,
        postgresql_where=_APPROVED,
    ),
    sa.Index(None, "id", unique=True),
    sa.Index(None, "owner", "idempotency_key", unique=True),
    sa.Index(None, "owner", "serial"),
    sa.Index(None, "owner", "kind", "serial"),
    sa.Index(None, "owner", "status", "serial"),
    sa.Index(None, "batch", "owner", "serial"),
    sa.Index(None, "status", "turn"),
    sa.Index(None, "job"),
    sa.Index(None, "finished_at"),
    sqlite_autoincrement=True,
)

# Large values, as zlib-compressed JSON, are kept apart so that lists and updates never read them.
# The inputs of a batch's item are empty until it is solved.
documents = sa.Table(
    "scenario_documents",
    metadata,
    sa.Column(
        "serial",
        _Serial,
        sa.ForeignKey("scenarios.serial", ondelete="CASCADE"),
        primary_key=True,
        autoincrement=False,
    ),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Column("inputs", sa.LargeBinary, nullable=False),
    sa.Column("result", sa.LargeBinary),
)

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("serial", _Serial, primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("owner", sa.String(36), nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    # JSON: the name, countries and notes; and, zlib-compressed, a block for each country.
    sa.Column("about", sa.Text, nullable=False),
    sa.Column("blocks", sa.LargeBinary, nullable=False),
    sa.Index(None, "id", unique=True),
    sa.Index(None, "owner", "serial"),
    sqlite_autoincrement=True,
)

batches = sa.Table(
    "batches",
    metadata,
    sa.Column("serial", _Serial, primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("owner", sa.String(36), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("cancelled", sa.Boolean, nullable=False),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("request_hash", sa.String(64)),
    # zlib-compressed JSON: a copy of each dataset that its items name.
    sa.Column("datasets", sa.LargeBinary, nullable=False),
    sa.Index(None, "id", unique=True),
    sa.Index(None, "owner", "serial"),
    sa.Index(None, "owner", "idempotency_key", unique=True),
    sqlite_autoincrement=True,
)

# A callback outlives the deletion of its scenario or batch until it is delivered or has failed.
callbacks = sa.Table(
    "callbacks",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("scenario", _Serial, sa.ForeignKey("scenarios.serial", ondelete="SET NULL")),
    sa.Column("batch", _Serial, sa.ForeignKey("batches.serial", ondelete="SET NULL")),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    # JSON, written when the job ends, and the same at every attempt.
    sa.Column("body", sa.Text),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("last_attempt_at", sa.DateTime(timezone=True)),
    sa.Column("error", sa.Text),
    # When the next attempt goes into the queue. Null while one is there.
    sa.Column("due_at", sa.DateTime(timezone=True)),
    sa.Index(None, "scenario", "batch"),
    sa.Index(None, "batch", "scenario"),
    sa.Index(None, "due_at"),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("hash", sa.String(64), nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("revoked_at", sa.DateTime(timezone=True)),
    # The id of its team. Null stands for the key's own id.
    sa.Column("team", sa.String(36)),
    sa.Column("role", sa.String(16), nullable=False, server_default="approver"),
    sa.Index(None, "hash", unique=True),
)

# The teams that can be joined by name. A key's own team has no row.
teams = sa.Table(
    "teams",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Index(None, "name", unique=True),
)

# Triggers refuse every update and deletion.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("serial", _Serial, primary_key=True),
    sa.Column("owner", sa.String(36), nullable=False),
    sa.Column("at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("actor", sa.Text),
    sa.Column("via", sa.String(16), nullable=False),
    sa.Column("action", sa.String(32), nullable=False),
    # The id of what was acted on, and what else is worth keeping of it, as JSON.
    sa.Column("subject", sa.String(36), nullable=False),
    sa.Column("details", sa.Text, nullable=False),
    sa.Index(None, "owner", "serial"),
    sa.Index(None, "subject", "serial"),
    sqlite_autoincrement=True,
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("beats", sa.BigInteger, nullable=False),
)
