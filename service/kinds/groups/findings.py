"""The findings about three age groups."""

from collections.abc import Iterator

from demopt.service.kinds.groups.request import (
    GroupControlRequest,
    GroupFitRequest,
    GroupProjectionRequest,
)
from demopt.service.kinds.groups.result import (
    GroupControlResult,
    GroupFitResult,
    GroupProjectionResult,
    GroupsByYear,
    GroupsSummary,
)
from demopt.service.reporting import numbers
from demopt.service.reporting.scale import counts_persons, on_the_scale
from demopt.service.reporting.templates import say
from demopt.service.schema.notices import Finding

__all__ = ["control", "fit", "projection"]

# A population this near to its band, as a fraction of itself, is said to be within it.
_WITHIN = 1e-4
_FIRST_CALENDAR_YEAR = 1000


def _year(year: int, table: GroupsByYear) -> str:
    """Name a year, which may be counted from the start and not by the calendar."""
    counted = table.year[0] < _FIRST_CALENDAR_YEAR
    return say("groups.counted_year", year=year) if counted else str(year)


def _period(table: GroupsByYear) -> dict[str, str]:
    return {"start": _year(table.year[0], table), "year": _year(table.year[-1], table)}


def _ratio(summary: GroupsSummary, table: GroupsByYear) -> str:
    ratio = summary.final_dependency_ratio
    key = "groups.no_adults" if ratio is None else "groups.ratio"
    return say(key, ratio=ratio, **_period(table))


def _definitions(table: GroupsByYear) -> str:
    return " ".join([say("groups.definitions"), *on_the_scale(counts_persons(table.total[0]))])


def projection(request: GroupProjectionRequest, result: GroupProjectionResult) -> Finding:
    """Say where the population goes."""
    summary, table = result.summary, result.tables.by_year
    headline, paragraphs = [_ratio(summary, table)], []
    if counts_persons(first := table.total[0]):
        last, period = summary.final_total, _period(table)
        key = "stays" if numbers.persons(first) == numbers.persons(last) else "goes"
        headline.insert(0, say(f"groups.projection.{key}", first=first, last=last, **period))
        groups = {name: getattr(table, name)[-1] for name in ("children", "adults", "seniors")}
        lines = [say("groups.projection.groups", **groups, **period)]
        if round(immigrants := summary.total_immigrants):
            lines.append(say("groups.projection.immigrants", immigrants=immigrants))
        paragraphs.append(" ".join(lines))
        if (error := summary.max_error) is not None:
            key = "record" if round(error) else "record_exact"
            paragraphs.append(say(f"groups.projection.{key}", error=error))
    return Finding(
        question=say("groups.projection.question"),
        headline=" ".join(headline),
        paragraphs=[*paragraphs, _definitions(table)],
    )


def fit(request: GroupFitRequest, result: GroupFitResult) -> Finding:
    """Say how well the rates match the record, and whether the record determines them."""
    summary, table = result.summary, result.tables.by_year
    key = "within" if round(summary.max_error) else "exact"
    if not counts_persons(table.total[0]):
        key = "unscaled"
    match = say(f"groups.fit.{key}", error=summary.max_error, **_period(table))
    told_apart = say("groups.fit.unidentified" if summary.unidentified else "groups.fit.identified")
    means = say(
        "groups.fit.means",
        birth=summary.mean_birth,
        grow=summary.mean_child_to_adult,
        age=summary.mean_adult_to_senior,
        die=summary.mean_senior_death,
        **_period(table),
    )
    return Finding(
        question=say("groups.fit.question"),
        headline=f"{match} {told_apart}",
        paragraphs=[means, say("groups.fit.method"), _definitions(table)],
    )


def control(request: GroupControlRequest, result: GroupControlResult) -> Finding:
    """Say what to admit, and where that leaves the population against its band."""
    summary, table = result.summary, result.tables.by_year
    if (year := summary.first_infeasible_year) is None:
        headline, lines = " ".join(_policy(result)), list(_consequences(result))
    else:
        floor = request.jobs.min_unemployment_rate if request.jobs else None
        key = "too_many_jobs" if floor is None else "floor_broken"
        headline = say(f"groups.control.{key}", year=_year(year, table), floor=floor)
        lines = [
            say("groups.control.highest_floor", **notice.params)
            for notice in result.notices
            if notice.code == "unemployment_floor_too_high"
        ] + [say("groups.control.closest")]
    aim = say("groups.control.aim_with_jobs" if request.jobs else "groups.control.aim")
    return Finding(
        question=say("groups.control.question"),
        headline=headline,
        paragraphs=[" ".join(lines), aim, _definitions(table)],
    )


def _policy(result: GroupControlResult) -> Iterator[str]:
    summary, table = result.summary, result.tables.by_year
    period, distance = _period(table), abs(summary.final_distance)
    side = "above" if summary.final_distance > 0 else "below"
    if summary.band_reachable and distance <= _WITHIN * summary.final_total:
        side = "within"
    if not counts_persons(table.total[0]):
        rate = result.tables.policy.immigration_rate[0]
        yield say("groups.control.admit_unscaled", rate=rate, **period)
        yield say(f"groups.control.{side}_unscaled", **period)
        return
    first, total = summary.first_year_immigrants, summary.total_immigrants
    policy = result.tables.policy
    years = [year for year, n in zip(policy.year, policy.immigrants, strict=True) if round(n)]
    if round(first):
        yield say("groups.control.admit", first=first, total=total, **period)
    elif years:
        begin = _year(years[0], table)
        yield say("groups.control.admit_later", begin=begin, total=total, **period)
    else:
        yield say("groups.control.admit_nobody", **period)
    yield say(f"groups.control.{side}", total=summary.final_total, distance=distance, **period)


def _consequences(result: GroupControlResult) -> Iterator[str]:
    summary, table = result.summary, result.tables.by_year
    if not summary.band_reachable:
        side = "above" if summary.unavoidable_distance > 0 else "below"
        yield say(f"groups.control.out_of_reach_{side}")
    if any(notice.code in ("ends_above_band", "ends_below_band") for notice in result.notices):
        yield say("groups.control.by_choice")
    yield _ratio(summary, table)
    if round(jobs := summary.total_jobs_created or 0) and counts_persons(table.total[0]):
        yield say("groups.control.jobs", jobs=jobs, **_period(table))
    # A negative rate is no figure to quote; a notice tells of it.
    if (rate := summary.final_unemployment_rate) is not None and rate >= 0:
        yield say("groups.control.unemployment", rate=rate, **_period(table))
