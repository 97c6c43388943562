"""What a built-in country gives to a request."""

from dataclasses import dataclass
from typing import Any

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import (
    FIRST_YEAR,
    LAST_YEAR,
    Country,
    CountryData,
    country_data,
    find_country,
)
from demopt.service.countries.credits import SOURCES, notes
from demopt.service.countries.labour import labour_rates
from demopt.service.countries.spread import spread
from demopt.service.resolution.as_of import data_as_of, notes_as_of
from demopt.service.resolution.country_flows import gross_layer
from demopt.service.resolution.layers import BySex, DataSource, Layer, Sourced, joined, without
from demopt.service.resolution.own_population import OwnPopulation, own_population
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["built_in", "from_country"]

_GROSS_FLOWS = {"immigrants", "emigration_rate", "emigrants", "temporary_residents"}
_COUNTS = ("population", "net_migration")


def built_in(name: str, needs: DataNeeds) -> tuple[Country, CountryData]:
    """Return a country, and its data for a request's years."""
    with within("country"):
        country = find_country(name)
    if not FIRST_YEAR <= needs.first_year <= LAST_YEAR:
        raise InputError(
            f"The built-in data cover {FIRST_YEAR} to {LAST_YEAR}, not {needs.first_year}.",
            "year",
            code="out_of_range",
            cure="Choose a year in that range, or give the schedules inline.",
            params={"year": needs.first_year, "first_year": FIRST_YEAR, "last_year": LAST_YEAR},
        )
    return country, country_data(country, needs.first_year, min(needs.last_year, LAST_YEAR))


def from_country(name: str, block: DemographyBlock, needs: DataNeeds, own: BySex) -> Layer:
    """Return what the request's ``own`` schedules leave to the country, with the credit for it.

    Fields of the block itself, such as the sex ratio at birth, are under ``total``.
    """
    country, data = built_in(name, needs)
    if block.as_of is not None:
        data = data_as_of(country, block.as_of, needs)
    sexes = ("female",) if block.sexes == "female" or needs.closed_women else SEXES
    people = own_population(own, block.graduation, country, data.population, needs.first_year)
    giver = _CountryData(
        country, data, needs, people, {sex: own[sex] for sex in sexes}, block.as_of
    )
    layers = [giver.vital_statistics(block), giver.labour()]
    net = _takes_net_flows(block, needs, own)
    if net and not needs.closed_women:
        layers.append(giver.of_the_un("net_migration"))
    if not needs.closed_women and (not net or block.adjust.net_migration is not None):
        layers.append(gross_layer(country, block, needs, people, giver.own, ages_only=net))
    if needs.uncertain and block.uncertainty is None:
        layers.append(giver.uncertainty(block))
    layer = joined(layers)
    if block.as_of is not None:
        layer = joined([notes_as_of(block.as_of, layer), layer])
    return joined([people.caveat(layer), layer])


def _takes_net_flows(block: DemographyBlock, needs: DataNeeds, own: BySex) -> bool:
    """Choose the country's net or gross migration: both together would count twice."""
    if block.migration in ("net", "gross") or not block.emigration:
        return block.migration == "net"
    given = {name for sex in SEXES for name in own[sex]} | needs.regional
    is_set = block.adjust.immigrants is not None or block.adjust.extra_immigrants is not None
    assumed = block.official_assumptions
    # An office's net migration is reached by scaling the arrivals, so there must be some.
    is_set |= assumed.net_migration is not None and "net_migration" not in given
    is_set |= assumed.immigrants is not None
    if is_set or block.return_migration or given & _GROSS_FLOWS:
        return False
    follows_the_un = needs.net_migration and block.migration != "recent"
    return follows_the_un or "net_migration" in given or block.adjust.net_migration is not None


@dataclass(frozen=True)
class _CountryData:
    """A country's data, for a request that has its ``own`` schedules of the modelled sexes."""

    country: Country
    data: CountryData
    needs: DataNeeds
    people: OwnPopulation
    own: BySex
    as_of: int | None

    def vital_statistics(self, block: DemographyBlock) -> Layer:
        layers = [self.of_the_un(name) for name in ("population", "mortality", "fertility")]
        if block.sex_ratio_at_birth is None:
            name = "sex_ratio_at_birth"
            ratio = Sourced(self._over_time(self.data.sex_ratio_at_birth), self._origin(name))
            layers.append(Layer({"total": {name: ratio}}))
        return joined(layers)

    def of_the_un(self, name: str) -> Layer:
        values = getattr(self.data, name) * (self.people.scale if name in _COUNTS else 1.0)
        if name == "population":
            by_sex = [each.tolist() for each in values]
        else:
            tables = [values] if name == "fertility" else values.swapaxes(0, 1)
            by_sex = [self._over_time(table) for table in tables]
        last_year_used = self.needs.last_year if self.as_of is None else self.as_of
        caveats = notes(name, self.needs.first_year, last_year_used)
        return self._unless_own(name, by_sex, self._origin(name), SOURCES[name], caveats)

    def labour(self) -> Layer:
        layers = []
        for name in self.needs.labour:
            labour = labour_rates(self.country, name)
            origin = DataSource("country", self.country.code, labour.source)
            # A block that is only fetched holds both measures, and a result may use neither.
            said = len(self.needs.labour) == 1
            credit, note = ((labour.source,), (labour.note,)) if said else ((), ())
            layers.append(self._unless_own(name, labour.rates.tolist(), origin, credit, note))
        return joined(layers)

    def uncertainty(self, block: DemographyBlock) -> Layer:
        share_modelled = len(self.own) / len(SEXES)
        widths = spread(self.country, self.people.scale * share_modelled)
        processes = {"total_fertility": widths.total_fertility}
        # A number of immigrants that the request sets varies by a factor, so that none stay none.
        if block.adjust.immigrants is None and block.official_assumptions.immigrants is None:
            processes |= {"net_migration": widths.net_migration, "immigrants": {"yearly_sd": 0.0}}
        origin = DataSource("country", self.country.code, widths.source)
        return Layer({"total": {"uncertainty": Sourced(processes, origin)}}, (widths.source,))

    def _unless_own(
        self,
        name: str,
        by_sex: list[Any],
        origin: DataSource,
        sources: tuple[str, ...],
        caveats: tuple[Notice, ...],
    ) -> Layer:
        schedules = {
            sex: without({name: Sourced(schedule, origin)}, own)
            for (sex, own), schedule in zip(self.own.items(), by_sex, strict=False)
        }
        return Layer(schedules, sources, caveats) if any(schedules.values()) else Layer({})

    def _origin(self, name: str) -> DataSource:
        origin = DataSource(
            "country", self.country.code, SOURCES[name][0] + self.people.remark * (name in _COUNTS)
        )
        if self.as_of is None or name == "population":
            return origin
        return origin.then(f"carried on by rule from the years before {self.as_of}")

    def _over_time(self, values: Array) -> Any:
        if len(self.data.years) == 1:
            return values[0].tolist()
        return {"years": list(self.data.years), "values": values.tolist()}
