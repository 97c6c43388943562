"""Put inline the regions and moves that a request takes from datasets."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.schedules import Measure, single_ages
from demopt.core.errors import InputError, suggestion, within
from demopt.core.notices import Notice
from demopt.service.reading.hints import listed
from demopt.service.resolution.by_year import by_year
from demopt.service.resolution.conversions import as_rates_by_sex
from demopt.service.resolution.from_datasets import (
    credit_for,
    doubts_about,
    for_the_years,
    origin_of,
    required_dataset,
    spanning,
)
from demopt.service.resolution.layers import (
    SEXES_AND_TOTAL,
    BySex,
    DataSource,
    Layer,
    overlay,
    sourced,
)
from demopt.service.resolution.notices import AnyNotice, notice_fields
from demopt.service.resolution.simplifying import simplified
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.regions import (
    MOST_REGIONS,
    MovesOfDataset,
    Region,
    RegionsOfDataset,
)
from demopt.service.schema.requests import DataNeeds

if TYPE_CHECKING:
    from demopt.service.reading.datasets import Dataset, FindDataset

__all__ = ["RegionResolver"]

_ADD_POPULATION = (
    "Upload it in a zip archive together with the file of their population, or list the regions, "
    "each with its datasets."
)
_MOST_SOURCES = 100


@dataclass
class RegionResolver:
    """Resolves one request's regions, and collects the credits and caveats that they bring."""

    request: DatedRequest
    needs: DataNeeds
    find_dataset: FindDataset
    _sources: list[str] = field(default_factory=list)
    _notes: list[AnyNotice] = field(default_factory=list)
    _datasets: dict[str, Dataset] = field(default_factory=dict)

    def fields(self) -> dict[str, Any]:
        """Return the regions, the moves, and the ``demography`` block made fit for them."""
        given = self.request.regions_block()
        with within("regions"):
            if isinstance(given, RegionsOfDataset):
                regions = self._all_of(given)
            else:
                regions = []
                for index, region in enumerate(given or ()):
                    with within(index):
                        regions.append(self._one(region))
        fields: dict[str, Any] = {"regions": regions}
        if isinstance(moves := self.request.moves_block(), MovesOfDataset):
            with within("internal_migration", "dataset"):
                fields["internal_migration"] = self._moves(
                    moves, [each["name"] for each in regions]
                )
        nation = self._nation(regions)
        if isinstance(moves, MovesOfDataset):
            origin = origin_of(self._dataset(moves.dataset), moves.dataset)
            nation["origins"] = nation.get("origins", {}) | {"internal_migration": vars(origin)}
        return fields | {"demography": nation}

    def _dataset(self, dataset_id: str, named_in: str = "regions") -> Dataset:
        if dataset_id not in self._datasets:
            dataset = self._datasets[dataset_id] = required_dataset(dataset_id, self.find_dataset)
            self._sources.append(credit_for(dataset, dataset_id))
            self._notes += doubts_about(dataset, dataset_id, named_in)
        return self._datasets[dataset_id]

    def _note(self, layer: Layer) -> None:
        # Regions share their notices, so these point at none in particular.
        self._notes += [
            replace(n, field=("regions",)) for n in layer.notes if isinstance(n, Notice)
        ]

    def _groups(self, dataset_id: str) -> dict[str, Any]:
        breakdowns = self._dataset(dataset_id).breakdowns(self.request.demography.country)
        return dict(breakdowns.get("groups", {}).get("blocks", {}))

    def _all_of(self, given: RegionsOfDataset) -> list[dict[str, Any]]:
        with within("dataset"):
            if not (groups := self._groups(given.dataset)):
                raise InputError(
                    "This dataset holds no regions.",
                    code="unsuitable_dataset",
                    cure="Upload its file with by=region.",
                )
            if len(groups) > MOST_REGIONS:
                raise InputError(
                    f"This holds {len(groups):,} regions; the limit is {MOST_REGIONS}.",
                    code="too_large",
                    params={"regions": len(groups), "limit": MOST_REGIONS},
                )
            if not any(
                "population" in (block.get(sex) or {})
                for block in groups.values()
                for sex in SEXES_AND_TOTAL
            ):
                raise InputError(
                    "This dataset has no population of its regions, and they all come from this "
                    "one file.",
                    code="unsuitable_dataset",
                    cure=_ADD_POPULATION,
                )
            limits = given.model_dump(exclude_unset=True, exclude={"dataset"})
            regions = [
                self._one(Region(name=n[:200], datasets=[given.dataset])) | limits for n in groups
            ]
        flows = {"immigrants", "net_migration"}
        if not any(region.get(sex, {}).keys() & flows for region in regions for sex in SEXES):
            sizes = np.array([sum(self._people(r, sex).sum() for sex in SEXES) for r in regions])
            for region, size in zip(regions, sizes, strict=True):
                region["immigrant_share"] = float(size / sizes.sum()) if sizes.any() else None
            self._notes.append(Notice.of("immigrants_shared_by_population", "regions"))
        return regions

    def _one(self, region: Region) -> dict[str, Any]:
        block, own = (
            self.request.demography,
            region.model_dump(exclude_unset=True, exclude={"datasets"}),
        )
        schedules: BySex = {}
        for index, dataset_id in enumerate(region.datasets):
            with within("datasets", index):
                stored = self._block_of(region.name, dataset_id)
            origin = origin_of(self._dataset(dataset_id), dataset_id)
            layer = for_the_years(stored, self.needs, origin)
            schedules = overlay(schedules, layer.schedules)
            self._note(layer)
        inline = {
            sex: sourced(own.pop(sex, None) or {}, DataSource("request")) for sex in SEXES_AND_TOTAL
        }
        # A share that the request gives takes the place of a dataset's immigrants.
        replaced = () if region.immigrant_share is None else ("immigrants", "net_migration")
        year = self.needs.first_year
        try:
            rated = as_rates_by_sex(overlay(schedules, inline), block, block.country, year)
            kept = {
                sex: {name: each for name, each in named.items() if name not in replaced}
                for sex, named in rated.schedules.items()
                if named
            }
            kept = simplified(kept, block, year)
        except InputError as error:
            raise InputError(
                f"In the region {region.name!r}: {error.cause}",
                *error.field,
                code=error.code,
                cure=error.cure,
                params=error.params | {"region": region.name},
            ) from None
        self._note(rated)
        if region.datasets:
            own["origin"] = vars(_common_origin([schedules, inline]))
        return own | {
            sex: {name: each.schedule for name, each in named.items()}
            for sex, named in kept.items()
        }

    def _block_of(self, name: str, dataset_id: str) -> dict[str, Any]:
        """Return a region's part of a dataset: its group, or the whole if there are no groups."""
        if groups := self._groups(dataset_id):
            if (label := _matching(name, list(groups))) is None:
                cure = suggestion(name, groups) or f" It has: {listed(groups, 300)}."
                raise InputError(
                    f"This dataset has no region {name!r}.",
                    code="unknown_name",
                    cure=cure.strip(),
                    params={"name": name},
                )
            return dict(groups[label])
        dataset = self._dataset(dataset_id)
        return dataset.block(name if dataset.holds(name) else self.request.demography.country)

    def _moves(self, given: MovesOfDataset, names: list[str]) -> list[dict[str, Any]]:
        dataset = self._dataset(given.dataset, "internal_migration")
        stored = dataset.breakdowns(self.request.demography.country)
        if not stored.get("moves"):
            raise InputError(
                "This dataset holds no moves.",
                code="unsuitable_dataset",
                cure="Its file needs origins and destinations.",
            )
        ends = {
            label for move in stored["moves"] for label in (move["origin"], move["destination"])
        }
        regions = {label: _matching(label, names) for label in sorted(ends)}
        if unknown := [label for label, name in regions.items() if name is None]:
            cure = (
                suggestion(unknown[0], names)
                or " Add it to the regions, or take it out of the file."
            )
            raise InputError(
                f"The dataset has moves of {unknown[0]!r}, which is no region.",
                code="unknown_name",
                cure=cure.strip(),
                params={"name": unknown[0]},
            )
        moves = []
        for move in stored["moves"]:
            origin, destination = regions[move["origin"]], regions[move["destination"]]
            counts = {
                sex: spanning(move[sex], self.needs) for sex in SEXES_AND_TOTAL if move.get(sex)
            }
            if origin != destination:
                by_sex = {sex: counts[sex] for sex in SEXES if sex in counts}
                persons = counts["total"] if "total" in counts and len(by_sex) < 2 else by_sex
                factor = given.immigrant_factor
                moves.append(
                    {
                        "from": origin,
                        "to": destination,
                        "moves": persons,
                        "immigrant_factor": factor,
                    }
                )
        return moves

    def _people(self, region: dict[str, Any], sex: str) -> Array:
        if (given := region.get(sex, {}).get("population")) is None:
            return np.zeros(0)
        dated = by_year("population", given, self.request.demography.graduation)
        nearest = min(dated, key=lambda year: abs(year - self.needs.first_year))
        return single_ages(dated[nearest], Measure.POPULATION)

    def _nation(self, regions: list[dict[str, Any]]) -> dict[str, Any]:
        """Give the block the regions' sexes and, for a country's counts to fit, their people."""
        block = self.request.demography
        nation = block.model_dump(exclude_unset=True)
        if block.sexes is None and any(region.get("male") for region in regions):
            nation["sexes"] = "both"
        for sex in SEXES if block.country and not (block.datasets or block.total) else ():
            people = []
            for index, region in enumerate(regions):
                with within("regions", index, sex, "population"):
                    people.append(self._people(region, sex))
            if (ages := min(each.size for each in people)) and "population" not in (
                nation.get(sex) or {}
            ):
                summed = sum(np.append(each[: ages - 1], each[ages - 1 :].sum()) for each in people)
                nation[sex] = (nation.get(sex) or {}) | {"population": np.asarray(summed).tolist()}
                origin = {"source": "request", "detail": "The sum of the regions"}
                nation["origins"] = nation.get("origins", {}) | {f"{sex}.population": origin}
        if self._sources:
            sources = dict.fromkeys([*block.sources, *self._sources])
            nation["sources"] = list(sources)[:_MOST_SOURCES]
        if self._notes:
            nation |= notice_fields(self._notes, block)
        return nation


def _common_origin(layers: list[BySex]) -> DataSource:
    """Name all that a region's schedules came from: a region has but one origin."""
    given = (each for layer in layers for named in layer.values() for each in named.values())
    origins = list(dict.fromkeys(each.origin for each in given)) or [DataSource("request")]
    last = next((each for each in origins[::-1] if each.reference), origins[0])
    return replace(last, detail="; ".join(each.detail for each in origins)[:1000])


def _matching(name: str, labels: list[str]) -> str | None:
    """Return the label that is this name, or else one that goes by it."""
    if name in labels:
        return name
    # A request that names no dataset does not pay for importing the reader.
    from demopt.service.reading.read.dimensions import goes_by

    return next((each for each in labels if goes_by(each, name) or goes_by(name, each)), None)
