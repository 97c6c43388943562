"""What a user pays beside the solve: BLAS's threads, the command's start and the workbook."""

import io
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from python_calamine import CalamineWorkbook

import demopt
from benchmarks.timing import compare, report
from demopt.in_process import as_json
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook
from demopt.service.scenarios import answer
from tests.builders.populations import ageing_population
from tests.builders.random_regions import divided, with_a_pool

PLAN = Path(__file__).parents[1] / "examples" / "plan.json"
# An installed wheel has its bytecode.
DEFAULT = {
    name: value
    for name, value in os.environ.items()
    if not name.endswith("_NUM_THREADS") and name != "PYTHONDONTWRITEBYTECODE"
}
SOLVES = """
import json, sys, time, demopt
request = json.load(sys.stdin)
demopt.solve(request)
start = time.process_time()
values = [demopt.solve(request).summary["objective_value"] for _ in range(3)]
print(values[0], (time.process_time() - start) / 3)
"""
IMPORTS = "import numpy, scipy.linalg; from pydantic import BaseModel"


def processor_seconds() -> float:
    """Count this process's time and that of its children that have ended."""
    return sum(os.times()[:4])


def python(*words: str, **settings: str) -> bytes:
    command, request = [sys.executable, *words], PLAN.read_bytes()
    return subprocess.run(
        command, input=request, env=DEFAULT | settings, capture_output=True, check=True
    ).stdout


def threads(optimum: float) -> None:
    def seconds(**settings: str) -> float:
        value, taken = map(float, python("-c", SOLVES, **settings).split())
        assert math.isclose(value, optimum, rel_tol=1e-9)
        return taken

    turns = [(seconds(), seconds(OPENBLAS_NUM_THREADS="1")) for _ in range(3)]
    default, single = map(median, zip(*turns, strict=True))
    name = "`demopt.solve` in a default environment, over one BLAS thread"
    report(name, default / single, at_most=1.1, detail=f"{default:.2f} s against {single:.2f} s")


def command(request: dict, optimum: float) -> None:
    words = "-m", "demopt", "solve", str(PLAN)
    printed = json.loads(python(*words))["summary"]["objective_value"]
    assert math.isclose(printed, optimum, rel_tol=1e-9)
    ours, imports, solve = compare(
        lambda: python(*words),
        lambda: python("-c", IMPORTS, OPENBLAS_NUM_THREADS="1"),
        lambda: demopt.solve(request),
        repeats=5,
        clock=processor_seconds,
    )
    detail = f"{ours:.2f} s against {imports:.2f} s + {solve:.2f} s"
    name = "`demopt solve`, over the libraries' imports and the solve"
    report(name, ours / (imports + solve), at_most=1.5, detail=detail)


def workbook() -> None:
    random, nation = np.random.default_rng(0), ageing_population()
    request = as_json(
        {
            "kind": "plan",
            "demography": nation,
            "start_year": 2025,
            "end_year": 2050,
            "regions": with_a_pool(divided(nation, 100, random), random),
            "objective": "min_average_dependency",
            "max_annual_immigrants": 50_000,
            "age_band_years": 10,
            "period_years": 10,
        }
    )
    start = time.process_time()
    answered = answer(request)
    solve = time.process_time() - start
    solved = Solved(request, answered.result.model_dump(mode="json"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(result_workbook(solved, answered.inputs)))
    for name, table in solved.tables.items():
        rows = [["" if v is None else v for v in row] for row in zip(*table.values(), strict=True)]
        assert book.get_sheet_by_name(name).to_python()[2:] == rows, name
    (ours,) = compare(
        lambda: result_workbook(solved, answered.inputs), repeats=1, clock=time.process_time
    )
    name = "The workbook of a plan for 100 regions, over its solve"
    report(name, ours / solve, at_most=1, detail=f"{ours:.2f} s against {solve:.2f} s")


def main() -> None:
    request = json.loads(PLAN.read_bytes())
    optimum = demopt.solve(request).summary["objective_value"]
    threads(optimum)
    command(request, optimum)
    workbook()


if __name__ == "__main__":
    main()
