"""Share the queue fairly, by giving each job its priority as it is stored. Lower goes first.

Each key has two lines, one of single scenarios and one of batches. A job's priority follows the
last of its own line, or else is the one now being served. So the lines advance in step, however
long they are, and a newcomer waits for one job of each line at most.

The column that holds a priority is ``scenarios.turn``.
"""

import sqlalchemy as sa

from demopt.service.store.records import Status
from demopt.service.store.tables import NO_BATCH, scenarios

__all__ = ["QueueFullError", "next_priority"]


class QueueFullError(Exception):
    """A key has as many scenarios waiting as it may."""

    def __init__(self, queued: int, most: int) -> None:
        super().__init__(queued, most)
        self.cause = f"{queued:,} of your scenarios are waiting, and the limit is {most:,}."
        self.cure = "Send these when some have ended, or raise DEMOPT_MAX_QUEUED."
        self.params = {"size": queued, "limit": most, "setting": "DEMOPT_MAX_QUEUED"}

    def __str__(self) -> str:
        return f"{self.cause} {self.cure}"


def next_priority(
    connection: sa.Connection, owner: str, adding: int, most: int, *, batch: bool
) -> int:
    """Return the first priority for ``adding`` more scenarios, or raise `QueueFullError`."""
    waiting = scenarios.c.status == Status.QUEUED.value
    own = sa.and_(waiting, scenarios.c.owner == owner)
    in_line = (scenarios.c.batch != NO_BATCH) if batch else (scenarios.c.batch == NO_BATCH)
    last_in_line = sa.func.max(sa.case((in_line, scenarios.c.turn), else_=0))
    served = sa.select(sa.func.min(scenarios.c.turn)).where(waiting).correlate(None)
    query = sa.select(sa.func.count(), last_in_line, served.scalar_subquery()).where(own)
    queued, last, now = connection.execute(query.select_from(scenarios)).one()
    if queued + adding > most:
        raise QueueFullError(queued, most)
    earliest = now or 2
    if not batch:
        # A single scenario goes ahead of the priority being served.
        earliest -= 1
    return int(max(earliest, (last or 0) + 1))
