"""Keep room on SQLite's disk for deleting, which must write to the log before it frees anything.

The database stops growing before the disk is full, and then only reuses the pages that deletions
free. Since other programs can still fill the disk, a spare file beside the database holds room
that is given back when something is deleted.
"""

import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError

__all__ = ["Disk", "check_room"]

_MEGABYTE = 2**20
_MOST_RESERVED = 32 * _MEGABYTE
# Above the reserve, so that the room which that gives back is not used for growth.
_LEFT_FREE = 2 * _MOST_RESERVED
_RELEASED_SECONDS = 10
_DELETED_BY_CALLERS = frozenset({"scenarios", "batches", "datasets"})


class Disk:
    """The disk of one SQLite file. Its state is read from the disk, so processes agree on it."""

    def __init__(self, database: Path) -> None:
        self._database = database
        self._reserve = Path(f"{database}-reserve")
        self._next_reserving = 0.0
        self._deletions: WeakSet[Any] = WeakSet()

    def watch(self, engine: sa.Engine) -> None:
        """Fit the engine's writes to the room that there is."""
        # Opening a database writes too.
        if _is_full(self._database.parent, _MEGABYTE):
            self._release()
        sa.event.listen(engine, "before_cursor_execute", self._before_statement, named=True)

    def _before_statement(self, conn: sa.Connection, cursor: Any, context: Any, **_: Any) -> None:
        if not (context.isinsert or context.isupdate or context.isdelete):
            return
        free = _free(self._database.parent)
        table = getattr(context.compiled.statement, "table", None)
        if context.isdelete and getattr(table, "name", None) in _DELETED_BY_CALLERS:
            self._deletions.add(conn.get_transaction())
        # The rest of the transaction, which withdraws jobs, must succeed too.
        deleting = conn.get_transaction() in self._deletions
        if deleting and _is_full(self._database.parent, _MOST_RESERVED):
            self._release()
        elif free >= _LEFT_FREE + _MOST_RESERVED:
            self._fill_reserve()
        _set_limits(cursor, conn.info, is_low=free < _LEFT_FREE, deleting=deleting)

    def _release(self) -> None:
        self._next_reserving = time.monotonic() + _RELEASED_SECONDS
        with suppress(OSError):
            self._reserve.unlink()

    def _fill_reserve(self) -> None:
        if time.monotonic() < self._next_reserving:
            return
        with suppress(OSError):
            # A deletion writes no more than the database holds.
            files = self._database, Path(f"{self._database}-wal")
            megabytes = sum(file.stat().st_size for file in files) // _MEGABYTE + 2
            wanted = min(megabytes * _MEGABYTE, _MOST_RESERVED)
            with self._reserve.open("ab") as reserve:
                # A file system that compresses would store zeros in no room.
                reserve.write(os.urandom(max(0, wanted - reserve.tell())))


def _set_limits(
    cursor: sqlite3.Cursor, info: dict[Any, Any], *, is_low: bool, deleting: bool
) -> None:
    """Set a connection's limits for a disk that is low, or put its usual ones back."""
    if is_low:
        limits = {
            # SQLite raises this to the present size. A deletion may need a page as it rebalances.
            "max_page_count": 2**30 if deleting else 1,
            # Some builds overwrite all that is deleted, which would pass through the log.
            "secure_delete": "FAST",
            "wal_autocheckpoint": 16,
        }
        if "usual_limits" not in info:
            info["usual_limits"] = {
                name: cursor.execute(f"PRAGMA {name}").fetchone()[0] for name in limits
            }
    else:
        limits = info.pop("usual_limits", {})
    for name, value in limits.items():
        cursor.execute(f"PRAGMA {name}={value}").fetchall()


def check_room(connection: sa.Connection) -> None:
    """Raise what a write would, unless a megabyte can be stored. This takes no write lock."""
    folder = Path(str(connection.engine.url.database)).parent
    reusable = connection.exec_driver_sql(
        "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size"
    ).scalar_one()
    if _is_full(folder, _MEGABYTE if reusable >= _MEGABYTE else _LEFT_FREE):
        raise OperationalError(None, None, sqlite3.OperationalError("database or disk is full"))


def _free(folder: Path) -> int:
    """Return the free bytes. Where a file system does not tell, there are taken to be plenty."""
    with suppress(OSError):
        usage = shutil.disk_usage(folder)
        if usage.total:
            return usage.free
    return 2**63


def _is_full(folder: Path, needed: int) -> bool:
    if _free(folder) < needed:
        return True
    # A quota shows only when something is written.
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(4096))
    except OSError:
        return True
    return False
