"""The tables of a run's own quantities, and of how it stands towards its ``limits``."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from demopt.core.model.trajectory import Trajectory, project
from demopt.core.notices import Notice
from demopt.core.plan.building.rows import Rows, with_levels
from demopt.core.plan.limits import Limit
from demopt.core.plan.quantities import Quantities
from demopt.core.plan.spec import LimitSpec, QuantitySpec
from demopt.core.plan.terms import Replay
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.result import LimitsByYear, LimitsMet, QuantitiesByYear
from demopt.service.schema.limits import SIDES
from demopt.service.schema.results import known

__all__ = ["limit_tables", "projected_limits", "quantity_table", "with_their_levels"]

_ROUNDING = 1e-6


def quantity_table(
    quantities: Quantities, last: int, trajectory: Trajectory, baseline: Trajectory | None = None
) -> QuantitiesByYear | None:
    """Return the request's own quantities up to the row ``last``, if it has any."""
    names = [name for name, _ in quantities.own]
    if not names:
        return None

    def column(run: Trajectory) -> Any:
        return np.concatenate([quantities.by_year(QuantitySpec(n), run)[: last + 1] for n in names])

    years = trajectory.model.years[: last + 1].astype(int)
    return QuantitiesByYear.of(
        year=np.tile(years, len(names)),
        quantity=[name for name in names for _ in years],
        value=column(trajectory),
        baseline_value=None if baseline is None else column(baseline),
    )


def limit_tables(
    listed: Sequence[Limit],
    replay: Replay,
    baseline: Replay | None = None,
    of_baseline: Sequence[Limit] | None = None,
) -> dict[str, Any]:
    """Return the tables ``limits`` and ``limits_by_year``.

    ``of_baseline`` holds the same limits as the baseline counts them, if its weights differ.
    """
    usual = of_baseline or listed
    if not listed:
        return {}
    years = replay.trajectory.model.years.astype(int)

    def first_broken(limit: Limit, run: Replay) -> int | None:
        broken = limit.excess(run) > _ROUNDING
        return int(years[limit.years[broken.argmax()]]) if broken.any() else None

    values = [limit.ratios(replay) for limit in listed]
    gaps = (each.sense * (own - each.values) for each, own in zip(listed, values, strict=True))
    worst = [int(np.nan_to_num(gap, nan=-np.inf).argmax()) for gap in gaps]
    firsts = [first_broken(limit, replay) for limit in listed]
    met = LimitsMet.of(
        limit=[limit.name for limit in listed],
        side=[SIDES[limit.sense] for limit in listed],
        met=[year is None for year in firsts],
        first_broken_year=firsts,
        worst_year=[int(years[each.years[row]]) for each, row in zip(listed, worst, strict=True)],
        value=known(np.array([own[row] for own, row in zip(values, worst, strict=True)])),
        level=[float(each.values[row]) for each, row in zip(listed, worst, strict=True)],
        baseline_first_broken_year=baseline and [first_broken(each, baseline) for each in usual],
    )
    by_year = LimitsByYear.of(
        limit=[limit.name for limit in listed for _ in limit.years],
        side=[SIDES[limit.sense] for limit in listed for _ in limit.years],
        year=np.concatenate([years[limit.years] for limit in listed]),
        value=known(np.concatenate(values)),
        level=np.concatenate([limit.values for limit in listed]),
        baseline_value=baseline and known(np.concatenate([e.ratios(baseline) for e in usual])),
    )
    return {"limits": met, "limits_by_year": by_year}


def projected_limits(
    specs: Iterable[LimitSpec], model: TrajectoryModel
) -> tuple[list[Limit], list[Notice]]:
    """Return the rows of a projection's limits, and a notice for each that has none."""
    rows = Rows(model.quantities)
    found = {spec: rows.limit(spec) for spec in specs}
    notices = [
        Notice.of("projected_limit_covers_no_year", *spec.field[:2], name=spec.name)
        for spec, limit in found.items()
        if limit is None
    ]
    return [limit for limit in found.values() if limit is not None], notices


def with_their_levels(limits: Sequence[Limit], model: TrajectoryModel) -> tuple[Limit, ...]:
    """Fill in the levels of a projection's limits, whose baseline is the run with no reform."""
    unreformed = None
    rows = Rows(model.quantities)
    if any(limit.follows_the_baseline for limit in limits):
        usual = model.no_reform
        rows = Rows(usual.quantities)
        unreformed = Replay(project(usual.population.model, usual.population.given_migrants()), {})

    def with_no_reform(limit: Limit) -> Any:
        assert limit.spec is not None
        own = rows.limit(limit.spec)
        assert own is not None
        assert unreformed is not None
        return own.ratios(unreformed)

    return with_levels(limits, model.quantities, model.origin, with_no_reform)
