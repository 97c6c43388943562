"""Plans with streams against plain plans and the full-state programme in HiGHS, and memory."""

import json
import math
from functools import partial
from pathlib import Path
from time import process_time

from benchmarks.limited_peer import solve_within
from benchmarks.plan import from_schedules, problem_of
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.optimum import best_plan
from demopt.in_process import as_json
from tests.builders.populations import hump
from tests.oracles import full_state_lp

PEER_SECONDS = 60
KOREA = Path(__file__).parents[1] / "examples/programmes/korea.json"
PLAIN = {
    "kind": "plan",
    "demography": {"country": "AUT", "year": 2024},
    "end_year": 2074,
    "objective": "min_peak_dependency",
    "max_annual_immigrants": 150_000,
}


def stream(name, immigrants, ages, first_factor, **fields):
    shape = hump(101, *ages, 1)
    integration = [first_factor + (1 - first_factor) * year / 10 for year in range(10)]
    given = {"name": name, "immigrants": immigrants, "integration": integration}
    return given | {"female": shape, "male": shape} | fields


LEAVING = {"return_migration": {"share": 1, "mean_stay_years": 4}}
STREAMS = as_json(
    PLAIN
    | {
        "streams": [
            stream("work", 40_000, (18, 55), 0.8, choose_ages=True),
            stream("family", 25_000, (0, 60), 0.5, min_share=0.15),
            stream("refuge", 15_000, (0, 45), 0.2, min=10_000, fertility_factor=1.3),
            stream("study", 15_000, (18, 30), 0.3, moves_to={"work": 0.1}, **LEAVING),
            stream("seasonal", 20_000, (18, 50), 0.9, moves_to={"work": 0.05}, **LEAVING),
        ],
        "stream_groups": [
            {"name": "temporary", "streams": ["study", "seasonal"], "max_resident_share": 0.02}
        ],
    }
)


def solver_of(request):
    return partial(from_schedules, best_plan, problem_of(request))


def against_plain(name, request, plain) -> None:
    seconds, plain_seconds = compare(solver_of(request), solver_of(plain), clock=process_time)
    detail = f"{seconds:.2f} s against {plain_seconds:.2f} s"
    report(f"{name} over a plain plan", seconds / plain_seconds, at_most=4, detail=detail)


def against_plain_plans() -> None:
    against_plain("Five streams", STREAMS, PLAIN)
    korea = json.loads(KOREA.read_text(encoding="utf-8"))
    same = {field: korea[field] for field in ("demography", "end_year", "weights", "objective")}
    against_plain("Korea's permits", korea, PLAIN | same | {"max_annual_immigrants": 200_000})


def main() -> None:
    against_plain_plans()
    ours = solver_of(STREAMS)
    (seconds,) = compare(ours, repeats=3)
    report("MB for five streams", peak_megabytes(STREAMS), at_most=1000)
    optimum, highs = solve_within(PEER_SECONDS, full_state_lp.lay_out, STREAMS)
    assert optimum is None or math.isclose(optimum, ours().objective, rel_tol=1e-6)
    report(
        f"Times faster than the full-state programme{', at least' * (optimum is None)}",
        highs / seconds,
        at_least=30,
        detail=f"{seconds:.2f} s against {highs:.0f} s{' (stopped)' * (optimum is None)}",
    )


if __name__ == "__main__":
    main()
