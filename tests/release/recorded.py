"""The records of releases, one folder each, and how today's answers are held against them."""

import json
import lzma
import math
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/interface.json"))

# These tell how a solver got there, and may change with the solver.
_DIAGNOSTICS = {
    "iterations",
    "optimality_gap",
    "optimality_residual",
    "max_violation",
    "grid_error",
}
# Where optima tie, these are the figures that all of them share.
_UNIQUE = {
    "plan": (
        "feasible",
        "objective_value",
        "lowest_attainable_dependency_ratio",
        "first_infeasible_year",
        "cost_of_simplicity",
        "cost_of_confidence",
        "baseline",
    ),
    "frontier": ("feasible", "lowest_attainable_dependency_ratio", "highest_dependency_ratio"),
}
# An iterative search fixes its objective more sharply than the path that reaches it.
_SEARCHES = ("momentum_control", "group_control", "group_fit")


def unpacked(release, name):
    return lzma.decompress((FOLDER / release / f"{name}.xz").read_bytes())


@cache
def interface(release):
    return json.loads((FOLDER / release / "interface.json").read_text(encoding="utf-8"))


@cache
def stored(release, database):
    """What `scripts.release.recording.record` noted on "sqlite" or "postgres"."""
    return json.loads(unpacked(release, "answers.json"))[database]


def solved(release, database):
    """The scenarios that succeeded, by path."""
    answers = stored(release, database)["answers"]
    return {path: body for path, body in answers.items() if body.get("result")}


def differences(old, new, tolerance=0.0, place=""):
    """List what ``new`` has lost or changed. It may have more fields than ``old``."""
    return list(_differences(old, new, tolerance, place))


def _differences(old, new, tolerance, place, scale=0.0):
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from _differences(value, new[key], tolerance, f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        # A column's rounding noise is relative to its largest entry.
        scale = max((abs(each) for each in old if isinstance(each, float)), default=0.0)
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, tolerance, f"{place}/{index}", scale)
    elif isinstance(old, float) and isinstance(new, int | float):
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance * max(scale, 1e-6)):
            yield f"{place} was {old} and is {new}"
    elif old != new:
        yield f"{place} was {old!r:.80} and is {new!r:.80}"


def changed_figures(kind, old, new):
    """List the figures of the result ``old`` that ``new`` does not repeat."""
    lost = differences(_names(old), _names(new))
    if kind in _SEARCHES:
        objective = {"objective": old["summary"]["objective"]}
        lost += differences(objective, new["summary"], 1e-6, "/summary")
    return lost + differences(_figures(kind, old), new, 1e-3 if kind in _SEARCHES else 1e-7)


def _names(result):
    tables = {name: dict.fromkeys(columns) for name, columns in result["tables"].items()}
    return {"summary": dict.fromkeys(result["summary"]), "tables": tables}


def _figures(kind, result):
    summary = {k: v for k, v in result["summary"].items() if k not in _DIAGNOSTICS}
    tables = result["tables"]
    if kind in _UNIQUE:
        summary = {k: v for k, v in summary.items() if k.startswith(_UNIQUE[kind])}
    if kind == "plan":
        tables = {"baseline": tables["baseline"]}
    if kind == "frontier":
        columns = "max_dependency_ratio", "objective_value"
        tables = {"frontier": {name: tables["frontier"][name] for name in columns}}
    return {"summary": summary, "tables": tables}
