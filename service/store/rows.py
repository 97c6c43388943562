"""What the queries on scenarios, jobs and batches share."""

from demopt.service.store.records import Idempotency, Status
from demopt.service.store.tables import scenarios

__all__ = [
    "APPROVED",
    "OPEN",
    "ApprovedError",
    "KeyReusedError",
    "check_repeat",
]

# "Not ended" cannot use an index on status, which leaves the planner the one on id or job.
OPEN = scenarios.c.status.not_in([status.value for status in Status if status.is_final])
APPROVED = scenarios.c.approval.is_not(None)


class ApprovedError(Exception):
    """A deletion would remove an approved scenario."""

    def __init__(self, scenario_id: str) -> None:
        super().__init__(scenario_id)
        self.scenario_id = scenario_id


class KeyReusedError(Exception):
    """An idempotency key came again with another request."""


def check_repeat(idempotency: Idempotency, earlier_hash: str | None) -> None:
    """Raise unless a key that was used before came with the same request."""
    if earlier_hash != idempotency.request_hash:
        raise KeyReusedError
