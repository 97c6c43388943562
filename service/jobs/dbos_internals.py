"""The two things that the queue needs and DBOS 3.9's public interface does not offer.

Both rely on DBOS's private parts, which is why ``pyproject.toml`` allows only one minor version.
Before allowing another, see whether its public interface can replace either.
"""

from collections.abc import Sequence
from importlib.metadata import version

import sqlalchemy as sa
from dbos import _sys_db

from demopt.service.settings import StartupError

__all__ = ["cancel_enqueued", "retry_transient_sqlite_errors"]

_RETRY_PREDICATE = "retriable_sqlite_exception"
_TRANSIENT = ("SQLITE_BUSY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")
_IDS_PER_STATEMENT = 500


def retry_transient_sqlite_errors() -> None:
    """Make DBOS wait out a full or failing disk, as it waits out a lock.

    On SQLite it retries only "database is locked", and drops the job at any other error. No
    setting changes that: ``retry_connection_errors`` covers PostgreSQL and the connection pool.
    """
    if not hasattr(_sys_db, _RETRY_PREDICATE):
        raise StartupError(
            f"This release does not work with DBOS {version('dbos')}. "
            "Install demopt again, with the version of DBOS that it asks for."
        )
    setattr(_sys_db, _RETRY_PREDICATE, _is_transient)


def _is_transient(error: Exception) -> bool:
    code = getattr(getattr(error, "orig", error), "sqlite_errorname", "")
    return code.startswith(_TRANSIENT)


def cancel_enqueued(connection: sa.Connection, workflow_ids: Sequence[str]) -> None:
    """Cancel those workflows that have not started, within the caller's transaction.

    The public ``cancel_workflows`` opens a transaction of its own, which on SQLite would wait for
    the caller's, and it also cancels workflows that have started. So this writes to DBOS's table.
    """
    workflows = sa.table(
        "workflow_status",
        sa.column("workflow_uuid"),
        sa.column("status"),
        schema=None if connection.dialect.name == "sqlite" else "dbos",
    )
    cancel = workflows.update().where(workflows.c.status == "ENQUEUED").values(status="CANCELLED")
    for start in range(0, len(workflow_ids), _IDS_PER_STATEMENT):
        some = workflow_ids[start : start + _IDS_PER_STATEMENT]
        connection.execute(cancel.where(workflows.c.workflow_uuid.in_(some)))
