"""What a reader is told about a result."""

from dataclasses import dataclass

from demopt.service.telling.charts import Chart

__all__ = ["Story"]


@dataclass(frozen=True)
class Story:
    """The finding, in a few short paragraphs, and the charts that show it."""

    finding: list[str]
    charts: list[Chart]
