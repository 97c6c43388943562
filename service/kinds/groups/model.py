"""Lay out the counts and the yearly rates of three groups for the core."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.assembly import assemble
from demopt.core.demography.inputs.notes import Note
from demopt.core.demography.inputs.starting_population import grid_for
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import within
from demopt.core.groups.rates import GROUPS, RATES, by_year, events, groups_of
from demopt.core.notices import Notice
from demopt.service.kinds.assumptions import NOT_A_FORECAST
from demopt.service.kinds.groups.record import GroupRecord
from demopt.service.kinds.groups.request import GroupsHorizonRequest, GroupsRequest
from demopt.service.kinds.groups.result import GroupFlows
from demopt.service.schema.results import known

__all__ = ["GroupModel", "flows_table", "group_model", "horizon_model", "summary_fields"]


@dataclass(frozen=True)
class GroupModel:
    """A request's starting counts, of shape (3,), and its rates, of shape (years, 12)."""

    first_year: int
    initial: Array
    rates: Array
    notes: list[Note]
    assumptions: list[str]

    def by_year(self, counts: Array) -> dict[str, Any]:
        """Return the columns of `GroupsByYear`."""
        columns = dict(zip(GROUPS, counts.T, strict=True))
        year = self.first_year + np.arange(len(counts))
        return {"year": year, **columns, "total": counts.sum(axis=1)}


def group_model(request: GroupsRequest, years: int, initial: Array | None) -> GroupModel:
    """Return the start and the rates of a request whose data are inline."""
    given = request.rates.given()
    sizes = np.zeros(3)
    defaults = np.zeros(len(RATES))
    notes: list[Note] = []
    assumptions = [
        NOT_A_FORECAST,
        "Everyone in a group (ages 0 to 14, 15 to 64, 65 and over) has the same rates, "
        "immigrants included. Rates are constant within each year.",
    ]
    if request.demography is not None:
        statistics = request.demography.to_core()
        year = request.first_year
        populations = {s: e.population for s, e in zip(SEXES, statistics.sexes, strict=False)}
        with within("demography"):
            grid, on_grid = grid_for(populations, year, year)
            demography = assemble(statistics, grid)
            sizes, defaults = groups_of(demography)
        notes += on_grid + demography.notes
        if demography.returns.share:
            notes.append(Notice.of("group_emigration_fixed", "demography"))
        if len(populations) == 1:
            notes.append(Notice.of("groups_of_women", "demography"))
        if given:
            notes.append(Notice.of("group_rates_replaced", "rates", rates=tuple(given)))
        if len(given) < len(RATES):
            assumptions.append(
                f"Rates from the demography block are those of {year} in every year, although "
                "real ones change as the ages within each group shift."
            )
    elif missing := [name for name in RATES[:6] if name not in given]:
        notes.append(Notice.of("group_rates_missing", "rates", rates=tuple(missing)))
    columns = [by_year(given.get(n, d), years) for n, d in zip(RATES, defaults, strict=True)]
    start = sizes if initial is None else initial
    return GroupModel(request.first_year, start, np.stack(columns, axis=1), notes, assumptions)


def horizon_model(request: GroupsHorizonRequest) -> GroupModel:
    """Return the start and the rates over the horizon."""
    counts = None if request.initial is None else np.array([n for _, n in request.initial], float)
    model = group_model(request, request.years, counts)
    if counts is not None and request.demography is not None:
        model.notes.append(Notice.of("group_population_replaced", "initial"))
    return model


def summary_fields(counts: Array, immigrants: float) -> dict[str, Any]:
    """Return the fields of `GroupsSummary`, from the counts by year."""
    children, adults, seniors = counts[-1]
    return {f"final_{group}": count for group, count in zip(GROUPS, counts[-1], strict=True)} | {
        "final_total": counts[-1].sum(),
        "final_dependency_ratio": (children + seniors) / adults if adults > 1e-100 else None,
        "total_immigrants": immigrants,
    }


def flows_table(model: GroupModel, rates: Array, record: GroupRecord | None) -> GroupFlows:
    """Return the events under these rates, beside any that are recorded."""
    years, flows = model.first_year + np.arange(len(rates)), events(model.initial, rates)
    recorded = (
        {name: record.in_years(name, model.first_year, years) for name in flows} if record else {}
    )
    beside = {
        f"recorded_{name}": known(each) for name, each in recorded.items() if each is not None
    }
    return GroupFlows.of(year=years, **flows, **beside)
