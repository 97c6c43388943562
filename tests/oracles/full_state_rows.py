"""The forms of limits and objectives, and the limits on streams and their groups as rows."""

from dataclasses import dataclass

import numpy as np

STREAM_LIMITS = (
    "min",
    "max",
    "max_annual_change",
    "min_share",
    "max_share",
    "max_residents",
    "max_resident_share",
    "min_entries",
    "max_entries",
)


@dataclass(frozen=True)
class Rows:
    """lower ≤ weighted people + weighted admissions ≤ upper, in persons."""

    on_people: np.ndarray | None = None  # (rows, years, layers)
    on_admissions: np.ndarray | None = None  # (rows, planned years, options)
    lower: np.ndarray | float = -np.inf
    upper: np.ndarray | float = np.inf


@dataclass(frozen=True)
class Count:
    """A weighted sum of the people on each 1 January, or of each year's arrivals."""

    weights: np.ndarray  # (years, layers, sexes, ages)
    is_flow: bool


@dataclass(frozen=True)
class Sums:
    """lower ≤ the sum of coefficients @ count ≤ upper, in the first count's unit."""

    terms: tuple  # Pairs of coefficients (rows, years) and a `Count`.
    lower: np.ndarray | float = -np.inf
    upper: np.ndarray | float = np.inf


@dataclass(frozen=True)
class Goal:
    """Minimise the highest of sign times (over @ count) / (over @ per)."""

    over: np.ndarray  # (rows, years): one row for a sum, or one for each year.
    count: Count
    per: Count | None
    sign: int


def by_year(path, years, default=None):
    if isinstance(path, dict):
        return np.interp(years, path["years"], path["values"])
    return np.full(years.size, default if path is None else path, dtype=float)


def stream_rows(request, layers, moves, stream_of_option, years, planned):
    """``moves`` holds, for each layer, the yearly shares that change to other streams."""
    streams = {each["name"]: each for each in request.get("streams") or ()}
    each_planned, each_year = np.eye(planned.size)[..., None], np.eye(years.size)[..., None]

    def rows(kind, path, names):
        options = np.array([name in names for name in stream_of_option], float)
        members = np.array([layer.stream in names for layer in layers], float)
        side = "lower" if kind.startswith("min") else "upper"
        level, later = by_year(path, planned), by_year(path, years[1:])
        if kind in ("min", "max"):
            return Rows(None, each_planned * options, **{side: level})
        if kind in ("min_share", "max_share"):
            return Rows(None, each_planned * (options - level[:, None]), **{side: 0.0})
        if kind == "max_residents":
            return Rows(each_year[1:] * members, upper=later)
        if kind == "max_resident_share":
            return Rows(each_year[1:] * (members - later[:, None, None]), upper=0.0)
        if kind in ("min_entries", "max_entries"):
            shares = [sum((each.get(n, 0) for n in names), 0 * years) for each in moves]
            moving = (1 - members) * np.transpose(shares)
            return Rows(each_year[: planned.size] * moving, each_planned * options, **{side: level})
        given = [streams[name].get("immigrants") for name in names]
        before = np.zeros(planned.size)
        before[0] = sum(by_year(each, planned, 0)[0] for each in given)
        rise = (each_planned - np.eye(planned.size, k=-1)[..., None]) * options
        kept = np.arange(0, planned.size, request.get("period_years", 1))[None in given :]
        return Rows(None, rise[kept], (before - level)[kept], (before + level)[kept])

    return {
        f"{field}.{each['name']}.{kind}": rows(
            kind, each[kind], each.get("streams", [each["name"]])
        )
        for field in ("streams", "stream_groups")
        for each in request.get(field) or ()
        for kind in STREAM_LIMITS
        # A stream that is one option has these two as its bounds.
        if each.get(kind) is not None
        and (kind not in ("min", "max") or "streams" in each or each.get("choose_ages"))
    }
