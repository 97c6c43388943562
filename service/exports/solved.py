"""A request with its result, and the finding and the exhibits that its kind makes of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from demopt.service.countries.catalogue import country_named
from demopt.service.kinds import KINDS
from demopt.service.reporting.charts import Chart, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.wording import label, written
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.notices import Finding, Notice
from demopt.service.schema.requests import Request
from demopt.service.schema.results import KindResult

__all__ = ["Solved"]


@dataclass(frozen=True)
class Solved:
    """A request as it was sent, its result as JSON, and its inputs if they were read."""

    request: dict[str, Any]
    result: dict[str, Any]
    inputs: dict[str, Any] | None = None

    @property
    def kind(self) -> str:
        """The kind's name."""
        return str(self.request["kind"])

    @property
    def name(self) -> str | None:
        """The name that the run was given."""
        return self.request.get("name") or None

    @property
    def place(self) -> str | None:
        """Whose population it is, if that is known."""
        if place := self.result.get("provenance", {}).get("place"):
            return str(place)
        code = (self.request.get("demography") or {}).get("country")
        return country.name if code and (country := country_named(code)) else code

    @property
    def heading(self) -> str:
        """The place and the question."""
        return f"{self.place}: {self.finding.question}" if self.place else self.finding.question

    @property
    def summary(self) -> dict[str, Any]:
        """The result's scalars."""
        return dict(self.result["summary"])

    @property
    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """The result's tables."""
        return dict(self.result["tables"])

    @cached_property
    def notices(self) -> list[Notice]:
        """The result's notices. One that an earlier release stored has only `unranked_warnings`."""
        return [Notice.model_validate(each) for each in self.result.get("notices", ())]

    @property
    def unranked_warnings(self) -> list[str]:
        """The warnings of a result that was stored before they had a severity."""
        return [] if self.notices else list(self.result.get("warnings", ()))

    @cached_property
    def finding(self) -> Finding:
        """The finding that was stored, or else the one that the kind makes now."""
        if stored := self.result.get("finding"):
            return Finding.model_validate(stored)
        kind = KINDS.get(self.kind)
        if kind and kind.finding:
            return kind.finding(*self._typed)
        first_figures = list(self.summary.items())[:3]
        return Finding(
            question=kind.title if kind else label(self.kind),
            headline=" ".join(f"{label(name)}: {written(value)}." for name, value in first_figures),
            paragraphs=[],
        )

    @cached_property
    def exhibits(self) -> Exhibits:
        """The kind's charts and first tables, or else a chart of each column."""
        kind = KINDS.get(self.kind)
        if kind and kind.exhibits:
            return kind.exhibits(*self._typed)
        charts = []
        for table in self.tables.values():
            (across, x), *columns = table.items()
            for name, y in columns:
                trace = line(label(name), x, y)
                charts.append(Chart(label(name), label(across), label(name), [trace], main=trace))
        return Exhibits(charts)

    @cached_property
    def foreign_born_since(self) -> int | None:
        """The year from which arrivals count as foreign-born, if earlier immigrants do not."""
        provenance = self.result.get("provenance", {})
        if "foreign_born_since" in provenance:
            return None if (since := provenance["foreign_born_since"]) is None else int(since)
        # Earlier releases did not record it.
        if self.kind not in KINDS or not issubclass(KINDS[self.kind].request, HorizonRequest):
            return None
        if "sources" in self.tables:
            given = any("foreign_born" in each for each in self.tables["sources"]["schedule"])
        else:
            given = any(self.tables.get("by_year", {}).get("foreign_born", [1])[:1])
        return None if given else _first_year_of_chain(self.request)

    @cached_property
    def _typed(self) -> tuple[Request, KindResult[Any, Any]]:
        kind = KINDS[self.kind]
        result = kind.result.model_validate(self.result)
        since = {"foreign_born_since": self.foreign_born_since}
        result.provenance = result.provenance.model_copy(update=since)
        return kind.request.model_validate(self.request), result


def _first_year_of_chain(request: dict[str, Any]) -> int | None:
    """Return the year in which the first of some continued runs began, if the request holds it."""
    if earlier := request.get("continue_from"):
        return _first_year_of_chain(earlier["request"]) if earlier.get("request") else None
    return int(KINDS[request["kind"]].request.model_validate(request).first_year)
