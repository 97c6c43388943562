"""Solve one option, or a plan's baseline, and keep the figures that options are compared by."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.errors import InputError
from demopt.core.notices import Notice as CoreNotice
from demopt.core.projection import indicators
from demopt.service.kinds.foreign_born import arrivals_since, on_arrivals
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import solved, with_earlier_state
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.limits import quantity_table
from demopt.service.kinds.projection.tables.regions import region_figures
from demopt.service.kinds.projection.tables.streams import stream_table
from demopt.service.kinds.projection.tables.trajectory import by_year
from demopt.service.reporting.limits import label_of
from demopt.service.reporting.notices import worded
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import debt_is_given
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.notices import Notice
from demopt.service.schema.schedules import OverTime

__all__ = ["GAP", "LEVERS", "Run", "Series", "baseline_of", "run_of"]

Series: TypeAlias = dict[int | None, float | None]
"""An indicator by year. One that is of all years has the year None."""

GAP = "long_run_fiscal_gap"
LEVERS = "retirement_shift", "participation_gap_closed"
_OF_THE_PEOPLE = "dependency_ratio", "population", "workers", "immigrants", "net_migration"
_OF_THE_ECONOMY = "gdp_per_head", "balance_to_gdp", "debt_to_gdp"


@dataclass(frozen=True)
class Run:
    """What is kept of one option's result. One without an answer has no ``series``.

    Attributes
    ----------
    own
        The request's own quantities.
    arrivals
        Immigrants by year, under their stream and region.
    """

    request: HorizonRequest
    kind: str
    series: dict[str, Series] = field(default_factory=dict)
    own: dict[str, Series] = field(default_factory=dict)
    arrivals: dict[tuple[str | None, str | None], Series] = field(default_factory=dict)
    reason: str | None = None
    optimality_gap: float | None = None
    notices: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        """Whether it has an answer."""
        return bool(self.series)


def run_of(kind: AnyKind, request: HorizonRequest, progress: Progress) -> Run:
    """Solve a projection or a plan whose data are inline."""
    # Of all diagnostics, only a plan's warnings about its defaults are passed on.
    if not isinstance(request, PlanRequest):
        request = request.model_copy(update={"diagnostics": False})
    try:
        result = solved(kind, request, progress)
    except InputError as error:
        if error.code != "no_answer":
            raise
        return Run(request, kind.name, reason=error.cause[:500])
    summary, tables = result.summary, result.tables
    if not getattr(summary, "feasible", True):
        return Run(request, kind.name, reason=_why_not(summary))
    arrivals = on_arrivals(request, arrivals_since(request))
    has_futures = getattr(request, "uncertainty", None) is not None
    unshown = [CoreNotice.of("options_without_futures", "uncertainty")] if has_futures else []
    return Run(
        request,
        kind.name,
        _series(request, tables.by_year, tables.economy, summary.long_run_fiscal_gap),
        _split(tables.quantities, "quantity", "value"),
        _arrivals(tables.by_stream, tables.by_region),
        reason=_broken(tables.limits) if kind.name == "projection" else None,
        optimality_gap=getattr(summary, "optimality_gap", None),
        notices=worded([*result.notices, *arrivals, *unshown, *request.notes()]),
        assumptions=result.assumptions,
    )


def baseline_of(request: PlanRequest, progress: Progress) -> Run:
    """Project a plan's baseline, which takes no solving of the plan."""
    continued = with_earlier_state(request, progress)
    assert isinstance(continued, PlanRequest)
    projection = trajectory_model(continued)
    model = plan_model(continued, projection)
    people, trajectory = model.population, model.baseline.trajectory
    last = request.end_year - request.first_year
    stocks, flows = indicators.stocks(people, trajectory), indicators.flows(people, trajectory)
    economy, gap = None, None
    if (report := economy_report(projection, last)) is not None:
        outlook = report.outlook(trajectory.migrants)
        economy, gap = report.table(outlook), report.figures(outlook).get(GAP)
    streams = stream_table(people, trajectory, last) if people.has_given_streams else None
    return Run(
        request,
        "baseline",
        _series(request, by_year(model.problem.model.years, stocks, flows, 0, last), economy, gap),
        _split(quantity_table(model.quantities, last, trajectory), "quantity", "value"),
        _arrivals(streams, region_figures(people, trajectory, last)[1]),
        notices=worded(request.notes()),
    )


def _series(
    request: HorizonRequest, people: Any, economy: Any, gap: float | None
) -> dict[str, Series]:
    series: dict[str, Series] = {
        name: dict(zip(table.year, column, strict=True))
        for table, names in ((people, _OF_THE_PEOPLE), (economy, _OF_THE_ECONOMY))
        for name in names
        if (column := getattr(table, name, None)) is not None
    }
    for name in LEVERS:
        path = getattr(request, name) or 0.0
        points = (path.years, path.values) if isinstance(path, OverTime) else ([0], [path])
        series[name] = dict(zip(people.year, np.interp(people.year, *points).tolist(), strict=True))
    if not debt_is_given(request):
        # From a start of nothing, the level of debt is nobody's.
        series.pop("debt_to_gdp", None)
    if "balance_to_gdp" in series:
        series[GAP] = {None: gap}
    return series


def _split(table: Any, by: str, column: str) -> dict[str, Series]:
    found: dict[str, Series] = defaultdict(dict)
    if table is not None:
        rows = zip(getattr(table, by), table.year, getattr(table, column), strict=True)
        for name, year, value in rows:
            found[name][year] = value
    return dict(found)


def _arrivals(streams: Any, regions: Any) -> dict[tuple[str | None, str | None], Series]:
    return {
        **{(name, None): each for name, each in _split(streams, "stream", "arrivals").items()},
        **{(None, name): each for name, each in _split(regions, "region", "immigrants").items()},
    }


def _why_not(summary: Any) -> str:
    if (lowest := summary.lowest_attainable_dependency_ratio) is not None:
        return say("options.reason.cap", lowest=lowest)
    limits = [label_of(name) for name in summary.conflicting_limits]
    return say("options.reason.limits" if limits else "options.reason.none", limits=limits)


def _broken(limits: Any) -> str | None:
    rows = zip(limits.limit, limits.first_broken_year, strict=True) if limits else ()
    broken = [say("options.reason.first", limit=n, year=y) for n, y in rows if y is not None]
    return say("options.reason.broken", limits=broken) if broken else None
