"""Turn the specification of a limit or an objective into rows, one for each year that it covers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import series_values
from demopt.core.errors import InputError, within
from demopt.core.model.trajectory import project
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import OBJECTIVE, Limit, each_year
from demopt.core.plan.quantities import Quantities
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec, QuantitySpec, Scope
from demopt.core.plan.terms import InflowTerm, Replay, StackedTerms, Term
from demopt.core.projection.population import Population

__all__ = ["Rows", "named", "with_levels"]


@contextmanager
def named(spec: LimitSpec | ObjectiveSpec) -> Iterator[None]:
    """Let any `InputError` say which limit it concerns, and where the request gives that."""
    if isinstance(spec, ObjectiveSpec):
        with within("objective"):
            yield
        return
    try:
        yield
    except InputError as error:
        if spec.field[:1] != ("limits",):
            raise InputError(
                error.cause, *spec.field, code=error.code, cure=error.cure, params=error.params
            ) from None
        region = (*spec.field[:-1], *error.field) if error.field else spec.field
        raise InputError(
            f"In the limit {spec.name!r}: {error.cause}",
            *region,
            code=error.code,
            cure=error.cure,
            params=error.params,
        ) from None


@dataclass(frozen=True)
class Rows:
    """Builds rows on a population's quantities. Without ``decisions``, it is a projection's."""

    quantities: Quantities
    decisions: Decisions | None = None

    @property
    def years(self) -> Array:
        """Every 1 January."""
        return self.quantities.population.demography.grid.years

    def limit(self, spec: LimitSpec, before: float | None = None) -> Limit | None:
        """Return a limit's rows, or None if all its years have passed.

        ``before`` is a flow's value in the year before the first. A level that has to be found
        by a projection is left as NaN, for `with_levels`.
        """
        with named(spec):
            is_flow = self._is_flow(spec)
            planned = self.decisions.planned_years if self.decisions else self.years.size - 1
            first = 0 if is_flow and (spec.over != "yearly_change" or before is not None) else 1
            rows = self._covered(spec, first, planned - 1 if is_flow else self.years.size - 1)
            if not rows.size:
                return None
            weights = each_year(self.years.size)[rows[0] : rows[-1] + 1]
            if spec.over == "sum":
                weights, rows = weights.sum(axis=0, keepdims=True), rows[-1:]
            if spec.over == "yearly_change":
                weights = weights - np.pad(weights[:, 1:], ((0, 0), (0, 1)))
            numerator, denominator = self._terms(spec, weights)
        if spec.over == "yearly_change" and isinstance(numerator, InflowTerm):
            numerator = replace(numerator, offset=-(before or 0.0) * (rows == 0))
        values = np.full(rows.size, np.nan)
        if not isinstance(spec.level, str | Multiple):
            values = series_values(spec.level, self.years[rows])
        return Limit(
            spec.name, rows, numerator, denominator, spec.sense, values, spec.over == "sum", spec
        )

    def objective(self, spec: ObjectiveSpec) -> Limit:
        """Return an objective as a limit whose value is to be found."""
        with named(spec):
            is_flow, size = self._is_flow(spec), self.years.size
            first = max(int((spec.from_year or 0) - self.years[0]), 0 if is_flow else 1)
            rows = np.arange(min(first, size - 1 - is_flow), size - is_flow)
            weights = each_year(size)[rows[0] : rows[-1] + 1]
            if spec.over == "sum":
                discount = (1 + spec.discount_rate) ** -rows.astype(float)
                # A ratio of two sums is the same at any scale, and the solver prefers means.
                discount /= discount.sum() if spec.per else 1.0
                weights, rows = discount[None] @ weights, rows[:1]
            if spec.in_each_region:
                return self._in_each_region(spec, rows, weights)
            numerator, denominator = self._terms(spec, weights)
        return Limit(OBJECTIVE, rows, numerator, denominator, spec.sense, np.zeros(rows.size))

    def blocks(self, scope: Scope) -> frozenset[str] | None:
        """Return the names of the decision blocks within a scope, or None for all of them."""
        assert self.decisions is not None
        if scope.streams is None and scope.regions is None:
            return None
        return frozenset(
            block.name
            for block in self.decisions.blocks
            if (scope.streams is None or block.stream in scope.streams)
            and (scope.regions is None or block.region in scope.regions)
        )

    def _is_flow(self, spec: LimitSpec | ObjectiveSpec) -> bool:
        """Tell whether the quantity is a flow, or refuse a ratio that has no meaning."""
        is_flow = self.quantities[spec.quantity.name].is_flow
        self.quantities.account(spec.quantity)
        if spec.per is None:
            return is_flow
        try:
            if self.quantities[spec.per.name].is_flow and not is_flow:
                cause = f"{spec.quantity.name!r} is a stock, which cannot be divided by a flow."
                raise InputError(
                    cause,
                    code="conflicting_fields",
                    cure="Turn the ratio round.",
                    params={"quantity": spec.quantity.name},
                )
            if self.quantities.may_be_negative(spec.per):
                cause = f"{spec.per.name!r} can be negative, so it is no denominator."
                raise InputError(
                    cause,
                    code="invalid_value",
                    cure="Divide by people, revenue or spending.",
                    params={"quantity": spec.per.name},
                )
        except InputError as error:
            # A denominator that is only a name has no field "quantity".
            field = () if spec.per.scope == Scope() else error.field
            raise InputError(
                error.cause, "per", *field, code=error.code, cure=error.cure, params=error.params
            ) from None
        return is_flow

    def _covered(self, spec: LimitSpec, first: int, usual_last: int) -> Indices:
        """Return the rows from ``from_year`` to ``to_year``, as far as the run has them."""
        start, is_flow = int(self.years[0]), self.quantities[spec.quantity.name].is_flow
        last = usual_last
        if spec.to_year is not None:
            last = min(spec.to_year - start, self.years.size - 1 - is_flow)
        if spec.from_year is not None and spec.from_year - start > last:
            cause = f"It would begin after {start + last}, the last year that it can cover."
            raise InputError(
                cause,
                "from_year",
                code="limit_begins_too_late",
                cure="Give an earlier year, or a later end_year.",
                params={"maximum": start + last},
            )
        return np.arange(max(first, (spec.from_year or 0) - start), last + 1)

    def _terms(self, spec: LimitSpec | ObjectiveSpec, weights: Array) -> tuple[Term, Term | None]:
        """Weigh the years of a numerator and of any denominator alike."""
        parts = [spec.quantity] if spec.per is None else [spec.quantity, spec.per]
        if all(map(self._is_a_total_of_decisions, parts)):
            terms: Sequence[Term] = [self._admitted(each, weights) for each in parts]
        else:
            terms = [self.quantities.term(each, weights) for each in parts]
        return terms[0], None if spec.per is None else terms[1]

    def _is_a_total_of_decisions(self, spec: QuantitySpec) -> bool:
        """Such a quantity needs no slopes, and keeps its rows sparse."""
        everyone = spec.scope.ages is None and spec.scope.sex is None
        return self.decisions is not None and spec.name == "immigrants" and everyone

    def _admitted(self, spec: QuantitySpec, weights: Array) -> InflowTerm:
        assert self.decisions is not None
        # The last planned year's admissions go on through the tail.
        last = self.decisions.planned_years - 1
        folded = np.c_[weights[:, :last], weights[:, last:-1].sum(axis=1)]
        return InflowTerm(folded, self.blocks(spec.scope))

    def _in_each_region(self, spec: ObjectiveSpec, rows: Indices, weights: Array) -> Limit:
        regions = [region.name for region in self.quantities.population.regions if region.name]

        def counts(of: QuantitySpec) -> StackedTerms:
            scopes = (replace(of.scope, regions=(name,)) for name in regions)
            return StackedTerms(
                tuple(self.quantities.term(replace(of, scope=each), weights) for each in scopes)
            )

        years, per = np.tile(rows, len(regions)), None if spec.per is None else counts(spec.per)
        return Limit(OBJECTIVE, years, counts(spec.quantity), per, spec.sense, np.zeros(years.size))

    def at_the_start(self, specs: Sequence[LimitSpec]) -> dict[LimitSpec, float]:
        """Return what each of these limits holds, in the population's first year."""
        population = self.quantities.population
        replay = Replay(project(population.model, population.given_migrants()), {})
        first = each_year(self.years.size)[:1]
        found = {}
        for spec in specs:
            numerator, denominator = self._terms(spec, first)
            row = Limit(
                spec.name, np.zeros(1, np.intp), numerator, denominator, spec.sense, first[0]
            )
            found[spec] = float(row.ratios(replay)[0])
        return found


def with_levels(
    limits: Sequence[Limit],
    quantities: Quantities,
    origin: Population,
    with_no_reform: Callable[[Limit], Array],
) -> tuple[Limit, ...]:
    """Fill in the levels "start", from ``origin`` before any reform, and "baseline"."""
    specs = [each.spec for each in limits if each.spec and each.spec.level == "start"]
    starts = Rows(quantities.before_any_reform(origin)).at_the_start(specs) if specs else {}

    def filled(limit: Limit) -> Limit:
        if limit.spec is None or not isinstance(limit.spec.level, str):
            return limit
        if limit.follows_the_baseline:
            values, when = with_no_reform(limit), "In some years the baseline has"
        else:
            values, when = np.full(limit.years.size, starts[limit.spec]), "At the start there are"
        if np.isnan(values).any():
            assert limit.spec.per is not None, "only a ratio can be undefined"
            cause = f"{when} no {limit.spec.per.name}, so there is no ratio to hold."
            with named(limit.spec):
                raise InputError(
                    cause, code="no_answer", cure="Check who is counted, or give a number."
                )
        return replace(limit, values=values)

    return tuple(map(filled, limits))
