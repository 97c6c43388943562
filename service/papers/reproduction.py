"""Solve a paper's requests, compare the results with what it prints, and write one report."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from demopt import __version__
from demopt.core.arrays import Progress, ignore_progress, part_of
from demopt.core.errors import InputError, suggestion
from demopt.service.exports.report import overlaid, page_html
from demopt.service.exports.solved import Solved
from demopt.service.papers.paper import Figure, Paper, Row, read_paper
from demopt.service.problems import RequestError
from demopt.service.reporting.charts import Chart
from demopt.service.reporting.wording import written
from demopt.service.scenarios import answer

__all__ = ["Compared", "Reproduction", "reproduce"]


@dataclass(frozen=True)
class Compared:
    """A printed value beside ours, and the cause of any known gap between them."""

    row: Row
    ours: float
    cause: str | None = None

    @property
    def agrees(self) -> bool:
        """Whether ours is within the tolerance."""
        low, high = self.row.allowed
        return low <= self.ours <= high

    @property
    def differs(self) -> bool:
        """Whether ours is within a tolerance that only records a known gap."""
        same = self.row.printed is not None and written(self.row.printed) == written(self.ours)
        return self.agrees and self.cause is not None and not same

    @property
    def verdict(self) -> str:
        """The outcome, for a reader. A known gap is never called met."""
        if not self.agrees:
            return "missed"
        if self.differs:
            return f"differs, because {self.cause}"
        return "met" if self.cause is None else "the same"

    @property
    def cells(self) -> tuple[str, str, str, str]:
        """The paper's value, ours, the difference and the tolerance, for a reader."""
        row = self.row
        if row.printed is None:
            low, high, ours = (
                str(round(each)) if row.figure.endswith("year") else written(each)
                for each in (*row.allowed, self.ours)
            )
            return row.words or "", ours, "", f"{low} to {high}"
        printed, gap = row.words or written(row.printed), self.ours - row.printed
        if row.within_share is None:
            return printed, written(self.ours), f"{gap:+.3g}", f"±{row.within:g}"
        return (
            printed,
            written(self.ours),
            f"{gap / abs(row.printed):+.1%}",
            f"±{100 * row.within_share:g}%",
        )


@dataclass(frozen=True)
class Reproduction:
    """A paper, and each of its runs with its result."""

    paper: Paper
    runs: dict[str, Solved]

    @cached_property
    def compared(self) -> dict[str, list[Compared]]:
        """Each comparison's rows, under its title."""

        def ours(row: Row) -> float:
            less = 0.0 if row.less is None else _figure_of(self.runs[row.less], row.figure)
            return _figure_of(self.runs[row.run], row.figure) - less

        return {
            each.title: [
                Compared(row, ours(row), row.differs_because or each.differs_because)
                for row in each.rows
            ]
            for each in self.paper.comparisons
        }

    @property
    def misses(self) -> list[Compared]:
        """The values that are outside their tolerance."""
        return [row for rows in self.compared.values() for row in rows if not row.agrees]

    def report_html(self) -> str:
        """Return one printable file with the values, the figures and the requests."""
        results = [each.result for each in self.runs.values()]
        context = {
            "heading": self.paper.title,
            "paper": self.paper,
            "compared": self.compared,
            "count": sum(map(len, self.compared.values())),
            "misses": len(self.misses),
            "gaps": sum(row.differs for rows in self.compared.values() for row in rows),
            "charts": list(map(self._chart, self.paper.figures)),
            "requests": {name: json.dumps(each.request) for name, each in self.runs.items()},
            "sources": list(
                dict.fromkeys(s for each in results for s in each["provenance"]["sources"])
            ),
            "version": __version__,
        }
        return page_html("paper.html", context)

    def _chart(self, figure: Figure) -> Chart:
        exhibits = {name: self.runs[name].exhibits for name in figure.runs}
        if len(exhibits) == 1:
            charts = {chart.title: chart for chart in exhibits[figure.runs[0]].charts}
        else:
            charts = overlaid(exhibits)
        if figure.chart not in charts:
            cause = f"The run {figure.runs[0]!r} has no chart {figure.chart!r}."
            raise InputError(
                cause,
                "figures",
                code="unknown_name",
                cure=suggestion(figure.chart, charts).strip() or None,
                params={"name": figure.chart},
            )
        chart = charts[figure.chart]
        return replace(chart, title=figure.title, caption=figure.caption or chart.caption)


def reproduce(folder: Path, progress: Progress = ignore_progress) -> Reproduction:
    """Solve every request of the paper in a folder."""
    paper, requests = read_paper(folder)
    runs = {}
    for index, (name, request) in enumerate(requests.items()):
        try:
            result = answer(request, part_of(progress, index, len(requests))).result
        except RequestError as error:
            raise InputError(
                f"The run {name!r} is refused: {error.cause}",
                code=error.code,
                cure=error.cure,
                params=error.params,
            ) from None
        runs[name] = Solved(request, result.model_dump(mode="json"))
    return Reproduction(paper, runs)


def _figure_of(solved: Solved, figure: str) -> float:
    path, _, year = figure.partition("@")
    found: Any = solved.tables if year else solved.summary
    try:
        for step in path.split("."):
            found = found[int(step)] if isinstance(found, list) else found[step]
        if year:
            found = found[solved.tables[path.split(".")[0]]["year"].index(int(year))]
        return float(found)
    except (LookupError, TypeError, ValueError):
        cure = "Name a number in its summary, or table.column@year."
        raise InputError(
            f"A {solved.kind} has no figure {figure!r}.",
            "comparisons",
            code="unknown_name",
            cure=cure,
            params={"name": figure},
        ) from None
