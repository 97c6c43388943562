"""Start and stop what every long-running command needs."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.processes import STOP_SIGNALS, kill_children
from demopt.service.jobs.queue import migrate_queue
from demopt.service.logs import configure_logs
from demopt.service.settings import Settings
from demopt.service.store.database import create_engine, unusable
from demopt.service.store.migrate import foreign_migration, upgrade

__all__ = ["migrated_database", "running_dispatcher", "stop_on_signal"]


@contextmanager
def migrated_database(settings: Settings) -> Iterator[sa.Engine]:
    """Open the database and bring it to the current schema."""
    configure_logs(settings.log_level)
    engine = create_engine(settings.database_url)
    try:
        try:
            upgrade(engine)
            with foreign_migration(engine):
                migrate_queue(engine)
        except DBAPIError as error:
            raise unusable(settings.database_url, error) from None
        yield engine
    finally:
        engine.dispose()


@contextmanager
def running_dispatcher(settings: Settings, solvers: int) -> Iterator[Dispatcher]:
    """Migrate the database and run ``solvers`` solver processes on its queue."""
    # A migration may take any time, so it has connections of its own, without limits.
    with migrated_database(settings):
        engine = create_engine(settings.database_url, frozen_after=settings.worker_timeout_seconds)
    try:
        dispatcher = Dispatcher(engine, settings, solvers)
        dispatcher.start()
        try:
            yield dispatcher
        finally:
            dispatcher.stop()
    finally:
        engine.dispose()


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C and SIGTERM set, in place of ending the process.

    Children that outlast the block are killed.
    """
    stop = threading.Event()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in STOP_SIGNALS}
    try:
        yield stop
    finally:
        kill_children()
        for number, handler in before.items():
            signal.signal(number, handler)
