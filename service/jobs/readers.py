"""Read each uploaded file in a process of its own, which a hostile file cannot take beyond."""

import logging
from dataclasses import dataclass
from pathlib import Path

from demopt.core.arrays import Progress
from demopt.service.jobs.supervisor import (
    ChildDiedError,
    ChildKilledError,
    Supervisor,
    TimeLimitError,
)
from demopt.service.reading.datasets import Dataset, read_dataset
from demopt.service.reading.hints import FileError, Hints, TooLargeError
from demopt.service.settings import Settings

__all__ = ["read_in_child"]


@dataclass(frozen=True)
class _Upload:
    path: Path
    hints: Hints
    name: str | None


def read_in_child(path: Path, hints: Hints, name: str | None, settings: Settings) -> Dataset:
    """Read a file within the limits on time and memory, or raise `FileError`."""
    megabytes = settings.max_read_megabytes
    seconds = settings.max_read_seconds
    try:
        with Supervisor(_read, megabytes=megabytes) as reader:
            answer = reader.run(_Upload(path, hints, name), seconds=seconds)
    except TimeLimitError:
        raise TooLargeError(
            f"Reading the file took over {seconds:g} seconds.",
            code="file_too_slow",
            cure="Send a part of it, or raise DEMOPT_MAX_READ_SECONDS.",
            params={"seconds": seconds, "setting": "DEMOPT_MAX_READ_SECONDS"},
        ) from None
    except ChildKilledError:
        raise
    except ChildDiedError:
        # The workbook library aborts when it cannot allocate.
        answer = MemoryError()
    if isinstance(answer, Dataset):
        return answer
    if isinstance(answer, FileError):
        raise answer
    raise TooLargeError(
        f"The file cannot be read in {megabytes:,} MB of memory.",
        code="file_out_of_memory",
        cure="Send a part of it, save it as CSV, or raise DEMOPT_MAX_READ_MEGABYTES.",
        params={"megabytes": megabytes, "setting": "DEMOPT_MAX_READ_MEGABYTES"},
    )


def _read(upload: _Upload, _progress: Progress) -> Dataset | FileError | MemoryError:
    try:
        with upload.path.open("rb") as file:
            return read_dataset(file, upload.hints, upload.name)
    except FileError as error:
        return error
    except MemoryError:
        # A fresh one, because the traceback of the first holds on to the memory.
        return MemoryError()
    # A panic in the workbook library is a BaseException.
    except BaseException as error:
        logging.getLogger(__name__).exception("A file could not be read.")
        return FileError(
            f"The file could not be read ({type(error).__name__}).",
            code="file_unreadable",
            cure="Save it again, as CSV or XLSX.",
            params={"reason": type(error).__name__},
        )
