"""What a plan was asked, in words, and its limits by the names that its result gives them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from demopt.core.plan.spec import IMMIGRANTS, LimitSpec, ObjectiveSpec
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.result import ShadowPrices
from demopt.service.kinds.plan.spec import EACH_REGION, limit_specs, objective_spec
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.limits import counted, label, level_in_words, stated
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.limits import SIDES, listed_limits
from demopt.service.schema.requests import Multiple
from demopt.service.schema.results import Provenance
from demopt.service.schema.shorthands import shorthand_named

__all__ = ["aim_of", "binding_limits", "limit_named", "measure", "paragraphs", "setting"]

_MOST_NAMED = 4


def limit_named(request: PlanningRequest, name: str, side: str | None = None) -> LimitSpec:
    """Return the limit that a result's table means by a name and a side."""
    for spec in listed_limits(request.limits):
        if spec.name == name and side in (None, SIDES[spec.sense]):
            return spec
    sense = Sense.AT_LEAST if name == "lower_bound" else Sense.AT_MOST
    by_age = LimitSpec(name=name, quantity=IMMIGRANTS, sense=sense, level=0.0, field=(name,))
    return shorthand_named(name) or by_age


def binding_limits(request: PlanningRequest, prices: ShadowPrices) -> dict[LimitSpec, list[int]]:
    """Return each limit that has a price, with the years in which it has."""
    years = defaultdict(list)
    for row, (name, year) in enumerate(zip(prices.constraint, prices.year, strict=True)):
        region = prices.region[row] if prices.region else None
        whole_name = name if region is None else f"regions.{region}.{name}"
        years[whole_name, prices.side[row] if prices.side else None].append(year)
    return {limit_named(request, *limit): own for limit, own in years.items()}


def paragraphs(*sentences: Iterable[str]) -> list[str]:
    """Join each group of sentences, and leave out the empty ones."""
    return list(filter(None, map(" ".join, sentences)))


def measure(aim: ObjectiveSpec) -> str:
    """Name what an objective that is given as an object makes best."""
    key = aim.over if aim.over == "worst_year" or aim.per is None else "average"
    return say(
        f"plan.measure.{'discounted_' if aim.discount_rate else ''}{key}", counted=counted(aim)
    )


def aim_of(request: PlanningRequest, terms: Terms, *, in_short: bool = False) -> str:
    """Name what is sought."""
    spec = objective_spec(request)
    if request.kind == "frontier":
        key = "frontier_of_reforms" if request.objective == "min_change" else "frontier"
    else:
        key = request.objective if isinstance(request.objective, str) else request.objective.sense
    aim = say(f"plan.aim.{key}", ratio=terms.ratio, measure=spec and measure(spec))
    if in_short:
        return aim
    if spec and spec.from_year:
        aim = say("plan.aim.since", aim=aim, year=spec.from_year)
    return (
        aim if request.slack is None else say("plan.aim.with_slack", aim=aim, slack=request.slack)
    )


def setting(request: PlanningRequest, provenance: Provenance, terms: Terms) -> Iterator[str]:
    """Say what is sought, under which limits, for how long, and who counts as a worker."""
    limits = _given_limits(request, terms)
    if confidence := getattr(request, "confidence", None):
        key = "national_confidence" if request.regions else "confidence"
        limits.append(say(f"plan.setting.{key}", confidence=confidence))
    key = "aim_and_limits" if limits else "aim"
    yield say(f"plan.setting.{key}", aim=aim_of(request, terms), limits=limits)
    key = "years_and_tail" if request.tail_years else "years"
    yield say(f"plan.setting.{key}", end_year=request.end_year, last_year=request.last_year)
    yield say("plan.setting.reference", reference=terms.reference)
    yield terms.who_works
    yield from adjustments(request.demography.adjust, request.listed_streams())
    if request.max_foreign_born_share is not None and provenance.foreign_born_since:
        has_residents = any(each.residents for each in request.listed_streams())
        key = "foreign_born_and_residents" if has_residents else "foreign_born"
        yield say(f"plan.setting.{key}", since=provenance.foreign_born_since)


def _given_limits(request: PlanningRequest, terms: Terms) -> list[str]:
    """Return a phrase for each limit that a request sets."""
    by_list = defaultdict(list)
    for spec in limit_specs(request):
        if not spec.is_default:
            by_list[spec.field[0] if len(spec.field) > 1 else None].append(spec)

    def phrases(specs: list[LimitSpec], others: str | None = None) -> list[str]:
        found = [stated(spec, level_in_words(spec, terms), terms) for spec in specs]
        if others is None or len(found) <= _MOST_NAMED:
            return found
        return [*found[: _MOST_NAMED - 1], say(f"plan.setting.{others}")]

    promises = [spec for spec in by_list[None] if spec.level == "baseline"]
    return [
        *phrases([spec for spec in by_list[None] if spec not in promises]),
        *phrases(by_list["limits"], "more_limits"),
        *phrases(by_list["stream_groups"] + by_list["streams"], "more_stream_limits"),
        *_on_regions(by_list["regions"], len(request.listed_regions()), terms),
        *_by_age(request, terms),
        *phrases(promises),
    ]


def _on_regions(specs: list[LimitSpec], regions: int, terms: Terms) -> list[str]:
    """Return a phrase for each kind of limit on regions, which names them if they are few."""
    by_field: dict[str | int, dict[LimitSpec, str]] = defaultdict(dict)
    for spec in specs:
        by_field[spec.field[-1]][spec] = level_in_words(spec, terms)
    phrases = []
    for levels in by_field.values():
        if len(levels) <= 2:
            phrases += [stated(spec, level, terms) for spec, level in levels.items()]
            continue
        first, level = next(iter(levels.items()))
        who = EACH_REGION if len(levels) == regions else say("plan.setting.several_regions")
        together = replace(first, owner=who)
        alike = len(set(levels.values())) == 1
        phrases.append(stated(together, level, terms) if alike else label(together))
    return phrases


def _by_age(request: PlanningRequest, terms: Terms) -> list[str]:
    phrases, where = [], terms.where_chosen
    if request.admission_ages is not None:
        first, end = request.admission_ages
        first = max(first, request.adult_age() or 0)
        key = "adults_aged" if request.families else "arrivals_aged"
        phrases.append(say(f"plan.setting.{key}", first=first, last=end - 1, where=where))
    for side, bound in (("lower", request.lower_bound), ("upper", request.upper_bound)):
        if isinstance(bound, Multiple) and f"{side}_bound" in request.model_fields_set:
            phrases.append(
                say(f"plan.setting.{side}_multiple", multiple=bound.multiple, where=where)
            )
        elif bound is not None and not isinstance(bound, Multiple):
            phrases.append(say(f"plan.setting.{side}_schedule", where=where))
    return phrases
