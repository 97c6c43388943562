"""The ``demopt`` command with one more kind, whose solves hold, fail or crash on request.

Solver processes import their parent's main module, so they know the kind too.
"""

import os
import signal
import time
from pathlib import Path
from typing import Literal

from demopt.cli import main
from demopt.core.errors import InputError, SolverError
from demopt.service.kinds import KINDS, Kind
from demopt.service.schema.requests import Request
from demopt.service.schema.results import KindResult, Output, Table

FAULTS = {
    "input": InputError("Too late.", "fault"),
    "solver": SolverError("No convergence."),
    "bug": ZeroDivisionError(),
}


class ScriptedRequest(Request):
    kind: Literal["scripted"]
    folder: str
    labels: list[str] = []  # noqa: RUF012
    hold: bool = False
    hold_seconds: float = 3600
    crashes: int = 0
    megabytes: int = 0
    fault: Literal["input", "solver", "bug"] | None = None


class ScriptedSummary(Output):
    labels: int


class Labels(Table):
    label: list[str]


class ScriptedTables(Output):
    labels: Labels


class ScriptedResult(KindResult[ScriptedSummary, ScriptedTables]):
    pass


def solve(request, progress):
    starts = Path(request.folder) / "starts"
    with starts.open("a") as log:
        log.write(f"{os.getpid()}\n")
    if request.crashes and len(starts.read_text().split()) <= request.crashes:
        os.kill(os.getpid(), signal.SIGKILL)
    if request.fault:
        raise FAULTS[request.fault]
    bytearray(request.megabytes * 2**20)
    progress(0.25)
    released, deadline = Path(request.folder) / "released", time.monotonic() + request.hold_seconds
    while request.hold and not released.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return ScriptedResult(
        summary=ScriptedSummary(labels=len(request.labels)),
        tables=ScriptedTables(labels=Labels(label=request.labels)),
    )


if __name__ in ("__main__", "__mp_main__"):
    KINDS["scripted"] = Kind(
        name="scripted",
        title="A solve that a test directs",
        request=ScriptedRequest,
        result=ScriptedResult,
        example={"kind": "scripted", "folder": "."},
        check=lambda request: None,
        build=lambda request: request,
        solve=solve,
        quick=lambda request: not request.hold,
    )

if __name__ == "__main__":
    main()
