"""Ask the database on behalf of a probe, which needs an answer even when the database has none."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from demopt.service.store.database import UNAVAILABLE

__all__ = ["Probe"]

_PATIENCE_SECONDS = 3

logger = logging.getLogger(__name__)


class Probe:
    """Runs a query in a thread of its own, since stuck requests may hold all the shared ones.

    Callers share the run that is under way, so a hung database costs one thread.
    """

    def __init__(self, query: Callable[[], None]) -> None:
        self._query = query
        self._run: asyncio.Future[bool] | None = None
        #: Why the last run failed, if it has.
        self.error: Exception | None = None

    async def succeeds(self) -> bool:
        """Tell whether the database answers the query in time."""
        if self._run is None or self._run.done():
            outcome: Future[bool] = Future()
            threading.Thread(target=self._ask, args=[outcome], name="probe", daemon=True).start()
            self._run = asyncio.wrap_future(outcome)
        with suppress(TimeoutError):
            return await asyncio.wait_for(asyncio.shield(self._run), _PATIENCE_SECONDS)
        return False

    def _ask(self, outcome: Future[bool]) -> None:
        self.error = None
        try:
            self._query()
        except UNAVAILABLE as error:
            logger.warning("The database is unavailable: %s", error)
            self.error = error
            outcome.set_result(False)
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(True)
