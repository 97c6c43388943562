"""What a planner asks, as plain data: quantities, limits on them, and an objective."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from demopt.core.arrays import Array
from demopt.core.demography.admission import AgeRules, Multiple
from demopt.core.demography.schedules import TimeSeries
from demopt.core.plan.in_force import PlanInForce
from demopt.core.projection.futures import Uncertainty
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import EntryRoute
from demopt.core.projection.valuation import Valuation
from demopt.core.solver.constraints import Sense

if TYPE_CHECKING:
    from demopt.core.plan.limits import Limit

__all__ = [
    "DEPENDANTS",
    "FEWEST_IMMIGRANTS",
    "IMMIGRANTS",
    "WORKERS",
    "LimitSpec",
    "ObjectiveSpec",
    "Over",
    "PlanSpec",
    "QuantitySpec",
    "Scope",
]

Over: TypeAlias = Literal["each_year", "yearly_change", "step", "sum"]
"""What a limit holds: Q(t), Q(t) − Q(t − 1), that change in either direction, or Σ Q(t)."""


@dataclass(frozen=True, kw_only=True)
class Scope:
    """Whom a quantity counts. None means all, and ``ages`` are [from, to)."""

    ages: tuple[int, int] | None = None
    sex: str | None = None
    streams: tuple[str, ...] | None = None
    regions: tuple[str, ...] | None = None


@dataclass(frozen=True)
class QuantitySpec:
    """One of the quantities of `demopt.core.plan.quantities`, among some of the people."""

    name: str
    scope: Scope = Scope()


IMMIGRANTS = QuantitySpec("immigrants")
DEPENDANTS = QuantitySpec("dependants")
WORKERS = QuantitySpec("workers")


@dataclass(frozen=True, kw_only=True)
class LimitSpec:
    """A ceiling or a floor on a quantity, or on its ratio to another.

    Attributes
    ----------
    name
        Its label in results.
    level
        A number or a time series; a multiple of today's immigrants; the quantity's value in the
        first year; or its value in each year with no reform.
    from_year, to_year
        The calendar years that it covers, both included. None takes the quantity's usual years.
    field, owner
        Where a request gives it, and the stream, group or region whose field that is.
    is_default
        Whether it holds although the planner did not ask for it.
    may_be_a_bound
        Whether it is to be the bounds of a stream's one decision, where the stream is one.
    """

    name: str
    quantity: QuantitySpec
    sense: Sense
    level: TimeSeries | Multiple | Literal["start", "baseline"]
    per: QuantitySpec | None = None
    over: Over = "each_year"
    from_year: int | None = None
    to_year: int | None = None
    field: tuple[str | int, ...] = ()
    owner: str | None = None
    is_default: bool = False
    may_be_a_bound: bool = False


@dataclass(frozen=True, kw_only=True)
class ObjectiveSpec:
    """A quantity or a ratio, to be as low (``AT_MOST``) or as high as it can be.

    With a ``sum``, a ratio is that of the two discounted sums. With ``in_each_region``, the worst
    year is that of any region.
    """

    quantity: QuantitySpec
    sense: Sense
    over: Literal["worst_year", "sum"]
    per: QuantitySpec | None = None
    from_year: int | None = None
    discount_rate: float = 0.0
    in_each_region: bool = False


FEWEST_IMMIGRANTS = ObjectiveSpec(quantity=IMMIGRANTS, sense=Sense.AT_MOST, over="sum")


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanSpec:
    """A plan for the first ``planned_years`` of a population's years. The rest are the tail.

    Attributes
    ----------
    objective
        None asks for the least change from the baseline.
    slack
        The share of the best objective that may be given up, for a plan nearer to the baseline.
    ages, upper_bound_is_default
        The rules by age, which apply to the streams that ``choose_ages`` if there are streams.
    period_years, step_years
        The years that one decision covers, and those over which a limit on steps is measured.
    current_inflow
        Persons a year before the plan. None takes today's, within the first year's limits.
    limits_the_first_step
        Whether a limit on steps holds from that inflow to the first planned year.
    origin
        The population whose first year gives the level "start".
    in_force, decided
        The plan that this one continues, and any first years' admissions that it has decided.
    committed
        The first years' admissions that stay whatever the limits, for each region and stream.
    valuation
        What arrivals are worth, if the objective is their fiscal value.
    fiscal_gap
        Gives the long-run fiscal gap, if that is the objective. A check never calls it.
    uncertainty, confidence
        The futures that the plan faces, and the probability with which it must hold the cap.
    """

    planned_years: int
    objective: ObjectiveSpec | None
    origin: Population
    limits: tuple[LimitSpec, ...] = ()
    slack: float | None = None
    ages: AgeRules = AgeRules()
    upper_bound_is_default: bool = False
    choose_ages: frozenset[str] = frozenset()
    period_years: int = 1
    step_years: int = 1
    current_inflow: float | None = None
    limits_the_first_step: bool = True
    in_force: PlanInForce | None = None
    decided: Array | None = None
    committed: Mapping[EntryRoute, Array] | None = None
    valuation: Valuation | None = None
    fiscal_gap: "Callable[[], Limit] | None" = None
    uncertainty: Uncertainty | None = None
    confidence: float | None = None
