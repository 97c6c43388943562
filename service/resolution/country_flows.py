"""The gross flows that a built-in country gives, as far as a request has none of its own."""

from dataclasses import replace

from demopt.core.arrays import Array
from demopt.core.demography.migration.emigration import temporary_stock
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import Country
from demopt.service.countries.flows import GrossFlows, gross_flows
from demopt.service.resolution.as_of import net_migration_as_of
from demopt.service.resolution.layers import BySex, DataSource, Layer, Sourced, joined, without
from demopt.service.resolution.own_population import OwnPopulation
from demopt.service.resolution.words import country_in_words
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["gross_layer"]

_BESIDE_OWN_RETURNS = Notice.of("residents_emigration_modelled", "country")


def gross_layer(
    country: Country,
    block: DemographyBlock,
    needs: DataNeeds,
    people: OwnPopulation,
    own: BySex,
    *,
    ages_only: bool,
) -> Layer:
    """Return the immigrants and, unless only their ages are wanted, those who leave."""
    known = None if block.as_of is None else net_migration_as_of(country, block.as_of)
    flows = gross_flows(country, needs.first_year, people.people, people.scale, known)
    flows = replace(flows, origin=flows.origin + people.remark)
    arrivals = _arrivals(country, flows, block, own, needs.first_year)
    if needs.own_arrivals:
        arrivals = Layer(arrivals.schedules)
    if ages_only or block.adjust.net_migration is not None:
        ages = Layer(arrivals.schedules, (flows.ages_source,))
        if ages_only or not needs.without_reforms:
            return ages
        return joined(
            [ages, Layer(_departures(country, flows, block, needs, people, own).schedules)]
        )
    if not block.emigration:
        return arrivals
    return joined([arrivals, _departures(country, flows, block, needs, people, own)])


def _unless_own(name: str, values: Array, origin: DataSource, own: BySex) -> BySex:
    return {
        sex: without({name: Sourced(each.tolist(), origin)}, given)
        for (sex, given), each in zip(own.items(), values, strict=False)
    }


def _arrivals(
    country: Country, flows: GrossFlows, block: DemographyBlock, own: BySex, year: int
) -> Layer:
    period = in_short = flows.period
    if flows.scaled_to is not None:
        period += f", scaled to the population of {flows.scaled_to}"
        in_short += f" scaled to {flows.scaled_to}"
    detail = f"{flows.origin}, the average of {period}. Ages: {flows.ages_source}"
    origin = DataSource("country", country.code, detail)
    schedules = _unless_own("immigrants", flows.immigrants, origin, own)
    if not any(schedules.values()):
        return Layer({})
    place = country_in_words(country) if flows.own_ages else "European countries"
    for field in ("adjust", "official_assumptions"):
        if getattr(block, field).immigrants is not None:
            note = Notice.of("gross_immigration_set", field, "immigrants", place=place)
            return Layer(schedules, (flows.ages_source,), (note,))
    sexes = len(own)
    notes = [
        Notice.of(
            _code_of_total(flows),
            "country",
            period=period,
            years=flows.period,
            immigrants=float(flows.immigrants[:sexes].sum()),
            counted="persons" if sexes == 2 else "women",
            source=flows.origin,
        ),
        Notice.of("immigrant_ages_fitted", "country", place=place),
    ]
    if year <= flows.last_year:
        notes.append(
            Notice.of(
                "gross_immigration_hindsight", "country", year=year, last_year=flows.last_year
            )
        )
    sources = (*filter(None, [flows.arrivals_source]), flows.ages_source)
    fields = {"flows_period": in_short} if all(schedules.values()) else {}
    return Layer(schedules, sources, tuple(notes), fields)


def _code_of_total(flows: GrossFlows) -> str:
    if flows.raised:
        return "gross_immigration_raised"
    if flows.counted:
        return "gross_immigration_counted"
    return "gross_immigration_estimated" if flows.arrivals_source else "gross_immigration_assumed"


def _departures(
    country: Country,
    flows: GrossFlows,
    block: DemographyBlock,
    needs: DataNeeds,
    people: OwnPopulation,
    own: BySex,
) -> Layer:
    detail = f"Modelled from gross immigration and the UN's net migration of {flows.net_period}"
    detail += people.remark
    origin = DataSource("country", country.code, detail)
    if needs.regional.union(*own.values()) & {"emigration_rate", "emigrants"}:
        # The request's own emigration holds the return migrants, so the other sex's must too.
        return Layer(_unless_own("emigration_rate", flows.whole_emigration_rate, origin, own))

    layers = [Layer(_unless_own("emigration_rate", flows.emigration_rate, origin, own))]
    given = needs.returns or (block.return_migration and block.return_migration.to_core())
    if given:
        residents = temporary_stock(flows.immigrants, given, people.people)
        note = _BESIDE_OWN_RETURNS
    else:
        residents = flows.temporary_residents
        layers.append(Layer({"total": {"return_migration": Sourced(vars(flows.returns), origin)}}))
        leaving = flows.immigrants.sum() - flows.net
        returning = min(flows.returns.share * flows.immigrants.sum() / leaving, 1.0)
        note = Notice.of(
            "emigration_modelled" if people.scale == 1 else "emigration_modelled_and_scaled",
            "country",
            period=flows.net_period,
            net_migration=float(flows.net),
            emigrants=float(leaving),
            returning=float(returning) if leaving > 0 else 0.0,
        )
    if needs.own_returns:
        note = _BESIDE_OWN_RETURNS
    if residents.any():
        layers.append(Layer(_unless_own("temporary_residents", residents, origin, own)))
    return joined([*layers, Layer({}, (flows.net_source,), (note,))])
