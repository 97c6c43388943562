"""Put inline all that one request names, in itself and in the requests that it holds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import country_named
from demopt.service.kinds import KINDS
from demopt.service.kinds.kind import AnyKind, kind_among, request_of
from demopt.service.kinds.models import MODELS, parsed
from demopt.service.resolution.budget import resolve_budget
from demopt.service.resolution.continued import inherited_gdp, year_of_the_shares
from demopt.service.resolution.economy import check_stream_amounts, with_pay_by_age
from demopt.service.resolution.regions import RegionResolver
from demopt.service.resolution.resolver import resolve
from demopt.service.resolution.streams import with_streams
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.requests import DataNeeds, Request
from demopt.service.schema.validation import validate

if TYPE_CHECKING:
    from demopt.service.reading.datasets import FindDataset

__all__ = ["RequestResolver", "dataset_ids"]

_LONGEST_CHAIN = 8
_DEEPEST = 2 * _LONGEST_CHAIN + 8
_WIDEST = 500
_WITH_DATASETS = (
    "demography",
    "un_variant",
    "budget",
    "accounts",
    "regions",
    "streams",
    "pool",
    "internal_migration",
    "continue_from",
    "request",
    "from",
    "to",
    "options",
    "change",
)


@dataclass(frozen=True)
class RequestResolver:
    """Resolves requests whose stored scenarios are inline already.

    Attributes
    ----------
    until
        A year up to which data are taken at least, so that requests can be mixed.
    depth
        How many requests hold the one in hand.
    """

    find_dataset: FindDataset
    most_years: int
    until: int = 0
    depth: int = 0

    def resolved(self, document: Any) -> tuple[AnyKind, Request, dict[str, Any]]:
        """Return a request's kind, and the request with all its data inline: typed, and as JSON."""
        kind = kind_among(KINDS, document)
        if self.depth and kind.name not in MODELS:
            cure = "Give the projection or the plan itself."
            raise InputError(
                f"The kind {kind.name!r} cannot stand inside another request.",
                "kind",
                code="invalid_value",
                cure=cure,
                params={"kind": kind.name},
            )
        if self.depth > _LONGEST_CHAIN:
            raise InputError(
                f"Runs continue from one another at most {_LONGEST_CHAIN} times.",
                code="too_large",
                cure="Start anew from a counted population.",
                params={"limit": _LONGEST_CHAIN},
            )
        if "streams" in kind.request.model_fields:
            document = with_streams(document, self.find_dataset)
        request: Request = request_of(kind, document, KINDS)
        field, years = request.horizon()
        if years > self.most_years:
            cause = f"This spans {years:,} years; the limit is {self.most_years:,}."
            raise InputError(
                cause,
                field,
                code="too_large",
                cure="Take fewer, or raise DEMOPT_MAX_HORIZON_YEARS.",
                params={
                    "years": years,
                    "limit": self.most_years,
                    "setting": "DEMOPT_MAX_HORIZON_YEARS",
                },
            )
        inputs = document
        # Other requests do not pay for importing these two families.
        if kind.name == "options":
            from demopt.service.kinds.options.request import OptionsRequest
            from demopt.service.resolution.options import with_options

            assert isinstance(request, OptionsRequest)
            inner = replace(self, depth=self.depth + 1)
            inputs = with_options(request, document, lambda each: inner.resolved(each)[2])
            request = validate(kind.request, inputs)
        elif kind.name == "backtest":
            from demopt.service.kinds.backtest.request import BacktestRequest
            from demopt.service.resolution.backtest import with_runs

            assert isinstance(request, BacktestRequest)
            inner = replace(self, depth=self.depth + 1)
            inputs = with_runs(request, document, lambda each: inner.resolved(each)[2])
            request = validate(kind.request, inputs)
        elif request.nested():
            inputs = self._with_nested(request, document)
            request = validate(kind.request, inputs)
        if isinstance(request, DatedRequest) and request.regions_block() is not None:
            regional = RegionResolver(request, self._needs(request), self.find_dataset).fields()
            # Stored inputs keep their spelling, on which the hash of an outer request depends.
            inputs = inputs | {n: each for n, each in regional.items() if each != inputs.get(n)}
            request = validate(kind.request, inputs)
        if self.depth and "un_variant" in inputs:
            # Only a projection's own answer shows it, and it is no assumption to compare or vary.
            inputs = {name: value for name, value in inputs.items() if name != "un_variant"}
            request = validate(kind.request, inputs)
        if fields := self._blocks(request) | self._un_variant(request):
            # Resolving gives plain JSON, and schedules from several sources may not fit together.
            inputs = inputs | fields
            request = validate(kind.request, inputs)
        return kind, request, inputs

    def _with_nested(self, request: Request, document: dict[str, Any]) -> dict[str, Any]:
        nested = request.nested()
        until = max(map(self._last_year_needed, nested.values())) if len(nested) > 1 else 0
        inner = replace(self, until=until, depth=self.depth + 1)
        inputs = dict(document)
        for (name, *below), each in nested.items():
            with within(name, *below):
                _, earlier, own = inner.resolved(each)
            inputs[name] = inputs[name] | {below[0]: own} if below else own
            if isinstance(request, HorizonRequest) and isinstance(earlier, HorizonRequest):
                undated = request.start_year is None and request.demography.year is None
                if undated and earlier.base_year <= request.first_year:
                    inputs["start_year"] = earlier.base_year
                if gdp := inherited_gdp(request, earlier):
                    inputs["economy"] = inputs["economy"] | {"gdp": gdp}
        return inputs

    def _needs(self, request: Request) -> DataNeeds:
        needs = request.data_needs()
        if isinstance(request, HorizonRequest):
            needs = replace(needs, last_year=max(needs.last_year, self.until))
        return needs

    def _blocks(self, request: Request) -> dict[str, Any]:
        """Return, as JSON with their data inline, those of a request's blocks that name any."""
        fields = {}
        block, needs = request.demography_block(), self._needs(request)
        if block is not None and block.needs_resolving():
            with within("demography"):
                fields["demography"] = resolve(block, needs, self.find_dataset).demography
        country, economy = block.country if block else None, request.economy_block()
        built_in = country_named(country or "")
        if built_in and economy is not None and economy.productivity_by_age is None:
            fields["economy"] = with_pay_by_age(economy, built_in)
        if (budget := request.budget_block()) is not None and budget.needs_resolving():
            if budget.profile == "country" and isinstance(request, DatedRequest):
                check_stream_amounts(request, budget)
            with within("budget"):
                fields["budget"] = resolve_budget(
                    budget,
                    country,
                    needs.first_year,
                    self.find_dataset,
                    year_of_the_shares(request),
                    block.as_of if block else None,
                )
        return fields

    def _un_variant(self, request: Request) -> dict[str, Any]:
        """Return the UN's schedules, for a projection that takes a plan's flows in their place."""
        if self.depth or request.kind != "projection":
            return {}
        from demopt.service.kinds.projection.request import ProjectionRequest

        assert isinstance(request, ProjectionRequest)
        own, block = request.demography, request.un_variant
        if block is None and own.migration == "recent" and country_named(own.country or ""):
            # With as_of, the schedules would be an extrapolation of ours and not the UN's.
            same = {"country", "year", "sexes"}
            block = DemographyBlock(**own.model_dump(include=same), migration="net")
        if block is None or not block.needs_resolving():
            return {}
        needs = request.as_the_un_variant(block).data_needs()
        with within("demography" if request.un_variant is None else "un_variant"):
            return {"un_variant": resolve(block, needs, self.find_dataset).demography}

    def _last_year_needed(self, document: dict[str, Any]) -> int:
        # Any fault is reported when the request's own turn comes.
        with suppress(InputError):
            return parsed(with_streams(document, self.find_dataset))[1].data_needs().last_year
        return 0


def dataset_ids(document: Any, depth: int = _DEEPEST) -> list[str]:
    """Return the datasets that a request names. It has not been validated, and may be anything."""
    if isinstance(document, list) and depth:
        return [found for each in document[:_WIDEST] for found in dataset_ids(each, depth - 1)]
    if not isinstance(document, dict) or not depth:
        return []
    several = document.get("datasets")
    named = [document.get("dataset"), document.get("official_projection")]
    named += several[:_WIDEST] if isinstance(several, list) else ()
    inner = [found for key in _WITH_DATASETS for found in dataset_ids(document.get(key), depth - 1)]
    return [each for each in named if isinstance(each, str)] + inner
