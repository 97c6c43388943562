"""Make an export: a small one in this process, and a large one in a limited child."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from anyio import to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect

from demopt.core.arrays import Progress
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.errors import ApiError
from demopt.service.exports.stored import Export, Stored
from demopt.service.jobs.supervisor import (
    ChildDiedError,
    ChildKilledError,
    Supervisor,
    TimeLimitError,
)
from demopt.service.settings import Settings

__all__ = ["Exporter"]

# About a usual plan with its inputs. Below it, starting a child costs more than it protects.
_SMALL_BYTES = 2 * 2**20
# Parsing and drawing take several times the JSON's length, so more could not succeed.
_MEMORY_A_BYTE = 8

_Load = Callable[[int], Iterable[Stored]]


@dataclass(frozen=True)
class Exporter:
    """Makes exports in turn. One that waits for the child holds none of its results."""

    capacity: Capacity
    settings: Settings

    async def make(self, request: Request, export: Export, load: _Load) -> bytes:
        """Apply ``export``, which must be picklable, to the results that ``load`` reads.

        ``load`` is told how many bytes there is room for, and may stop reading beyond that.
        """
        async with self.capacity.small_exports.acquire(request):
            made = await to_thread.run_sync(self._in_process, export, load)
            if made is not None:
                return made
        async with self.capacity.large_exports.acquire(request) as is_gone:
            return await to_thread.run_sync(self._in_child, export, load, is_gone)

    def _in_process(self, export: Export, load: _Load) -> bytes | None:
        results = _within(_SMALL_BYTES, load)
        return None if results is None else export(results)

    def _in_child(self, export: Export, load: _Load, is_gone: Callable[[], bool]) -> bytes:
        megabytes, seconds = self.settings.max_export_megabytes, self.settings.max_export_seconds
        results, made = _within(megabytes * 2**20 // _MEMORY_A_BYTE, load), None
        if results is not None:
            # A killed child cannot remove its own temporary files.
            with tempfile.TemporaryDirectory(prefix="demopt-") as folder:
                work, set_up = partial(_export, export), partial(_keep_files_in, folder)
                try:
                    with Supervisor(work, megabytes=megabytes, set_up=set_up) as child:
                        made = child.run(results, seconds=seconds, wanted=lambda _: not is_gone())
                except TimeLimitError:
                    cause = f"The export took over {seconds:g} seconds."
                    raise _refusal("time-limit", cause, "DEMOPT_MAX_EXPORT_SECONDS") from None
                except ChildKilledError:
                    raise
                except ChildDiedError:
                    # Compiled libraries abort when they cannot allocate.
                    made = None
        if is_gone():
            raise ClientDisconnect
        if isinstance(made, Exception):
            raise made
        if made is None:
            cause = f"The export cannot be made in {megabytes:,} MB of memory."
            raise _refusal("memory-limit", cause, "DEMOPT_MAX_EXPORT_MEGABYTES")
        return made


def _within(room: int, load: _Load) -> list[Stored] | None:
    """Read results until they pass ``room`` bytes, and then give up."""
    kept = []
    for result in load(room):
        room -= result.size
        if room < 0:
            return None
        kept.append(result)
    return kept


def _keep_files_in(folder: str) -> None:
    tempfile.tempdir = folder


def _export(export: Export, results: list[Stored], _progress: Progress) -> bytes | Exception | None:
    try:
        return export(results)
    except MemoryError:
        return None
    except Exception as error:
        return error


def _refusal(code: str, cause: str, setting: str) -> ApiError:
    cure = f"Read the result as JSON, solve fewer years, or raise {setting}."
    return ApiError(422, code, cause, cure=cure, params={"setting": setting})
