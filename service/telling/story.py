"""What a reader is told about a result."""

from dataclasses import dataclass, field

from demopt.service.telling.charts import Chart

__all__ = ["Story"]


@dataclass(frozen=True)
class Story:
    """The finding, in a few short paragraphs, and the charts that show it.

    ``tables`` name those of the result's tables that are part of the answer, with their titles.
    """

    finding: list[str]
    charts: list[Chart]
    tables: dict[str, str] = field(default_factory=dict)
