"""A result, and what a reader is told about it."""

from dataclasses import dataclass
from typing import Any

from demopt.service.telling.charts import Chart

__all__ = ["Solved", "Story"]


@dataclass(frozen=True)
class Solved:
    """A request as it was sent, and its result as JSON."""

    request: dict[str, Any]
    result: dict[str, Any]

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


@dataclass(frozen=True)
class Story:
    """The finding, in two or three plain sentences, and the charts that show it."""

    finding: list[str]
    charts: list[Chart]
