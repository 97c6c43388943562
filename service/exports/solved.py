"""A request with its result, and the story that its kind tells of them."""

from demopt.service.kinds import KINDS
from demopt.service.telling.charts import Chart, line
from demopt.service.telling.story import Solved, Story
from demopt.service.telling.wording import label, written

__all__ = ["Solved", "story_of"]


def story_of(solved: Solved) -> Story:
    """Return the finding and the charts of a result."""
    kind = KINDS.get(solved.kind)
    if kind is None or kind.story is None:
        return _every_column(solved)
    return kind.story(solved)


def _every_column(solved: Solved) -> Story:
    charts = []
    for table in solved.tables.values():
        (across, x), *columns = table.items()
        for name, y in columns:
            trace = line(label(name), x, y)
            charts.append(Chart(label(name), label(across), label(name), [trace], main=trace))
    first = list(solved.summary.items())[:3]
    return Story([f"{label(name)}: {written(value)}." for name, value in first], charts)
