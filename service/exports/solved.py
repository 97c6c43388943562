"""A request with its result, and the narrative that its kind tells of them."""

import re
from dataclasses import dataclass
from typing import Any

from demopt.service.kinds import KINDS
from demopt.service.reporting.charts import Chart, line
from demopt.service.reporting.narrative import Narrative
from demopt.service.reporting.wording import label, written

__all__ = ["Solved", "narrative_of"]

_ONLY_ARRIVALS = re.compile(r"The foreign-born include only arrivals since (\d+)")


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
    def summary(self) -> dict[str, Any]:
        """The result's scalars."""
        return dict(self.result["summary"])

    @property
    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """The result's tables."""
        return dict(self.result["tables"])

    @property
    def foreign_born_since(self) -> int | None:
        """The year from which arrivals count as foreign-born, if earlier immigrants do not."""
        if since := self.result.get("provenance", {}).get("foreign_born_since"):
            return int(since)
        # Earlier releases said so only in a warning, and not at all if a stream had residents.
        for warning in self.result.get("warnings", ()):
            if found := _ONLY_ARRIVALS.match(warning):
                return int(found[1])
        schedules = self.tables.get("sources", {}).get("schedule", ())
        if "by_stream" not in self.tables or any("foreign_born" in each for each in schedules):
            return None
        return None if self.request.get("continue_from") else int(self.tables["by_year"]["year"][0])


def narrative_of(solved: Solved) -> Narrative:
    """Return the finding and the charts of a result."""
    kind = KINDS.get(solved.kind)
    if kind is None or not (kind.narrative or kind.exhibits):
        return _every_column(solved)
    request = kind.request.model_validate(solved.request)
    result = kind.result.model_validate(solved.result)
    since = {"foreign_born_since": solved.foreign_born_since}
    result.provenance = result.provenance.model_copy(update=since)
    if kind.finding and kind.exhibits:
        finding, exhibits = (
            result.finding or kind.finding(request, result),
            kind.exhibits(request, result),
        )
        return Narrative([finding.headline, *finding.paragraphs], exhibits.charts, exhibits.tables)
    assert kind.narrative is not None
    return kind.narrative(request, result)


def _every_column(solved: Solved) -> Narrative:
    charts = []
    for table in solved.tables.values():
        (across, x), *columns = table.items()
        for name, y in columns:
            trace = line(label(name), x, y)
            charts.append(Chart(label(name), label(across), label(name), [trace], main=trace))
    first = list(solved.summary.items())[:3]
    return Narrative([f"{label(name)}: {written(value)}." for name, value in first], charts)
