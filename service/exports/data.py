"""Data as HTML: a dataset's schedules, and where those of a request come from."""

from collections.abc import Iterator, Mapping
from itertools import cycle, islice
from typing import Any

from demopt.core.errors import InputError
from demopt.service.countries.catalogue import find_country
from demopt.service.exports.report import part_html
from demopt.service.kinds import KINDS
from demopt.service.kinds.models import MODELS, parsed
from demopt.service.reading.datasets import Dataset
from demopt.service.resolution import sources_of
from demopt.service.resolution.from_country import is_built_in
from demopt.service.resolution.layers import SEXES_AND_TOTAL
from demopt.service.schema.validation import validate
from demopt.service.telling.charts import COLOURS, Chart, Trace, line
from demopt.service.telling.wording import label

__all__ = ["dataset_html", "sources_html"]

_SEXES = {"female": "Women", "male": "Men", "total": "Both sexes"}
_RATES = ("mortality", "fertility", "emigration_rate", "participation", "employment")
_MOST_LINES, _MOST_LETTERS = 12, 40


def sources_html(inputs: dict[str, Any]) -> str:
    """List each schedule of a resolved request once for the sexes that share its origin."""
    runs = {"": inputs}
    if inputs["kind"] not in MODELS:
        # Such a request has no data but those of the runs that it explains.
        nested = validate(KINDS[inputs["kind"]].request, inputs).nested()
        runs = {label(path[0]): run for path, run in nested.items()}
    sexes: dict[tuple[str, str, str], list[str]] = {}
    for run, document in runs.items():
        table = sources_of(parsed(document)[1])
        details = map(_origin, table.source, table.reference, table.detail)
        for name, sex, detail in zip(table.schedule, table.sex, details, strict=True):
            sexes.setdefault((run, name, detail), []).append(sex)
    columns = {
        **({"Run": [run for run, _, _ in sexes]} if len(runs) > 1 else {}),
        "Schedule": [label(name) for _, name, _ in sexes],
        "Sex": [_SEXES.get(of[0] if len(of) == 1 else "", "Both sexes") for of in sexes.values()],
        "From": [detail for _, _, detail in sexes],
    }
    return part_html("sources.html", columns=columns)


def _origin(source: str, reference: str | None, detail: str) -> str:
    if source != "country" or not reference or not is_built_in(reference):
        return detail
    return f"Built in for {find_country(reference).name}. {detail}"


def dataset_html(dataset: Dataset, country: str) -> str:
    """Draw each schedule as the file gave it: of the country, if it has that, or else its first."""
    shown = country if country and dataset.holds(country) else next(iter(dataset.blocks))
    try:
        parts = dataset.breakdowns(shown)
    except InputError:
        parts = {}
    groups = parts.get("groups", {}).get("blocks", {})
    moves = {f"{move['origin']} to {move['destination']}": move for move in parts.get("moves", ())}
    charts = [
        *_by_sex(dataset.block(shown)),
        *_by_part({name: _schedules(block) for name, block in groups.items()}),
        *_by_part({name: {"amounts": each} for name, each in parts.get("amounts", {}).items()}),
        *_by_part({name: {"moves": move} for name, move in moves.items()}),
    ]
    of = shown if len(dataset.blocks) > 1 or dataset.block(shown) != dataset.block(None) else ""
    return part_html("dataset.html", charts=charts, country=of)


def _schedules(block: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Turn a block's schedules by sex and name into those by name and sex."""
    by_name: dict[str, dict[str, Any]] = {}
    for sex in SEXES_AND_TOTAL:
        for name, schedule in (block.get(sex) or {}).items():
            by_name.setdefault(name, {})[sex] = schedule
    return by_name


def _by_sex(block: Mapping[str, Any]) -> Iterator[Chart]:
    for name, sexes in _schedules(block).items():
        yield _chart(name, {_SEXES[sex]: schedule for sex, schedule in sexes.items()})


def _by_part(parts: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> Iterator[Chart]:
    """Draw a line for each region, account or pair of places: its total, or else its women."""
    lines: dict[str, dict[str, Any]] = {}
    for place, (part, schedules) in enumerate(islice(parts.items(), _MOST_LINES), 1):
        for name, sexes in schedules.items():
            if sex := next((s for s in ("total", "female", "male") if sexes.get(s)), None):
                of = "" if sex == "total" else f", {_SEXES[sex].lower()}"
                lines.setdefault(name, {})[_shortened(part, place) + of] = sexes[sex]
    for name, named in lines.items():
        chart = _chart(name, named)
        if len(parts) > _MOST_LINES:
            chart.caption += f" These are the first {_MOST_LINES} of {len(parts):,}."
        yield chart


def _shortened(name: str, place: int) -> str:
    """Cut a long name. Its place in the file tells it from others that start alike."""
    return name if len(name) <= _MOST_LETTERS else f"{name[:_MOST_LETTERS]}… ({place})"


def _chart(name: str, schedules: Mapping[str, Any]) -> Chart:
    traces: list[Trace] = []
    captions: dict[str, None] = {}
    for colour, (of, schedule) in zip(cycle(COLOURS), schedules.items()):
        if isinstance(schedule, dict) and "years" in schedule:
            first, last = schedule["years"][0], schedule["years"][-1]
            captions[f"In {last:g}, the last of the years from {first:g}."] = None
            schedule = schedule["values"][-1]
        if isinstance(schedule, dict):
            captions["Each step is one of the file's age groups."] = None
        traces.append(_line(of, schedule, colour))
    unit = "Rate" if name in _RATES else "Money per person" if name == "amounts" else "Persons"
    chart = Chart(label(name), "Age", unit, traces, " ".join(captions), from_zero=True)
    chart.may_be_log, chart.layout = name == "mortality", {"showlegend": True}
    return chart


def _line(name: str, schedule: Any, colour: str) -> Trace:
    if isinstance(schedule, list):
        return line(name, list(range(len(schedule))), [float(v) for v in schedule], colour, width=2)
    ages, values = schedule["ages"], [float(value) for value in schedule["values"]]
    end = schedule.get("end") or ages[-1] + 1
    return line(name, [*ages, end], [*values, values[-1]], colour, width=2, shape="hv")
