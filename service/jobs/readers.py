"""Read each uploaded file in a process of its own, which a hostile file cannot take beyond."""

import logging
import multiprocessing
import signal
from multiprocessing.connection import Connection
from pathlib import Path

from demopt.service.jobs.confinement import cap_memory, exit_with_parent
from demopt.service.reading.datasets import Dataset, read_dataset
from demopt.service.reading.hints import FileError, Hints, TooLargeError
from demopt.service.settings import Settings

__all__ = ["read_apart"]


def read_apart(path: Path, hints: Hints, name: str | None, settings: Settings) -> Dataset:
    """Read a file within the limits on time and memory, or raise `FileError`."""
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    context = multiprocessing.get_context(method)
    if method == "forkserver":
        context.set_forkserver_preload([__name__])
    pipe, far_end = context.Pipe(duplex=False)
    megabytes, seconds = settings.max_read_megabytes, settings.max_read_seconds
    arguments = far_end, path, hints, name, megabytes
    process = context.Process(target=_read, args=arguments, daemon=True)  # type: ignore[attr-defined]
    process.start()
    far_end.close()
    try:
        if not pipe.poll(seconds):
            raise TooLargeError(
                f"Reading the file took over {seconds:g} seconds. Send a part of it, or raise "
                "DEMOPT_MAX_READ_SECONDS."
            )
        answer: Dataset | FileError = pipe.recv()
    except EOFError:
        answer = _out_of_memory(megabytes)
    finally:
        process.kill()
        process.join()
        pipe.close()
    if isinstance(answer, FileError):
        raise answer
    return answer


def _out_of_memory(megabytes: int) -> TooLargeError:
    return TooLargeError(
        f"The file cannot be read in {megabytes:,} MB of memory. Send a part of it, save it as "
        "CSV, or raise DEMOPT_MAX_READ_MEGABYTES."
    )


def _read(pipe: Connection, path: Path, hints: Hints, name: str | None, megabytes: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_with_parent()
    cap_memory(megabytes)
    answer: Dataset | FileError
    try:
        with path.open("rb") as file:
            answer = read_dataset(file, hints, name)
    except FileError as error:
        answer = error
    except MemoryError:
        answer = _out_of_memory(megabytes)
    # A panic in the workbook library is a BaseException.
    except BaseException as error:
        logging.getLogger(__name__).exception("A file could not be read.")
        answer = FileError(
            f"The file could not be read ({type(error).__name__}). Save it again, as CSV or XLSX."
        )
    pipe.send(answer)
