"""Data as HTML: a dataset's schedules, and where those of a request come from."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, TypeAlias

from demopt.core.errors import InputError
from demopt.service.countries.catalogue import country_named
from demopt.service.exports.report import part_html
from demopt.service.kinds import KINDS
from demopt.service.kinds.models import MODELS, parsed
from demopt.service.reading.datasets import Dataset
from demopt.service.reporting.charts import COLOURS, Chart, Trace, line
from demopt.service.reporting.wording import label
from demopt.service.resolution import sources_of
from demopt.service.resolution.layers import SEXES_AND_TOTAL, STOCKS
from demopt.service.schema.validation import validate

__all__ = ["dataset_html", "sources_html"]

_Schedules: TypeAlias = Mapping[str, Mapping[str, Any]]

_SEXES = {"female": "Women", "male": "Men", "total": "Both sexes"}
_RATES = ("mortality", "fertility", "emigration_rate", "participation", "employment")
_MOST_LINES, _MOST_LETTERS = len(COLOURS), 40


def sources_html(inputs: dict[str, Any]) -> str:
    """List each schedule of a resolved request once for the sexes that share its origin."""
    runs = {"": inputs}
    if inputs["kind"] not in MODELS:
        # Such a request has no data but those of the runs that it explains.
        nested = validate(KINDS[inputs["kind"]].request, inputs).nested()
        runs = {_run_named(inputs, path): run for path, run in nested.items()}
    sexes: dict[tuple[str, str, str], list[str]] = {}
    overlaps: dict[str, None] = {}
    for run, document in runs.items():
        request = parsed(document)[1]
        table, block = sources_of(request), request.demography_block()
        overlaps |= dict.fromkeys(
            n.text for n in (block.notices if block else ()) if n.code == "datasets_overlap"
        )
        details = map(_origin, table.source, table.reference, table.detail)
        for name, sex, detail in zip(table.schedule, table.sex, details, strict=True):
            sexes.setdefault((run, name, detail), []).append(sex)
    columns = {
        **({"Run": [run for run, _, _ in sexes]} if len(runs) > 1 else {}),
        "Schedule": [_schedule(name) for _, name, _ in sexes],
        "Sex": [_SEXES.get(of[0] if len(of) == 1 else "", "Both sexes") for of in sexes.values()],
        "From": [detail for _, _, detail in sexes],
    }
    return part_html("sources.html", columns=columns, overlaps=list(overlaps))


def _run_named(inputs: dict[str, Any], path: tuple[str, ...]) -> str:
    match path:
        case "options", index, _:
            return str(inputs["options"][int(index)]["name"])
        case "runs", index, name:
            return f"{label(name)}, from {inputs['runs'][int(index)][name]['start_year']}"
    return label(path[0])


def _schedule(name: str) -> str:
    """Put a field into words. The name of a region or an account keeps its spelling."""
    field, colon, own = name.partition(": ")
    return ("Region" if field == "regions" else label(field)) + colon + own


def _origin(source: str, reference: str | None, detail: str) -> str:
    if source == "country" and reference and (country := country_named(reference)):
        return f"Built in for {country.name}. {detail}"
    return detail


def dataset_html(dataset: Dataset, country: str) -> str:
    """Draw each schedule as the file gave it: of the country, if it has that, or else its first."""
    shown = country if country and dataset.holds(country) else next(iter(dataset.blocks))
    try:
        parts = dataset.breakdowns(shown)
    except InputError:
        parts = {}
    groups = parts.get("groups", {}).get("blocks", {})
    by = f" by {parts['groups']['by'][:_MOST_LETTERS]}" if groups else ""
    moves = {f"{move['origin']} to {move['destination']}": move for move in parts.get("moves", ())}
    charts = [
        *_by_sex(dataset.block(shown), " in all" if groups else ""),
        *_by_part({name: _schedules(block) for name, block in groups.items()}, by),
        *_by_part({name: {"amounts": each} for name, each in parts.get("amounts", {}).items()}),
        *_by_part({name: {"pool": each} for name, each in parts.get("pools", {}).items()}),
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


def _by_sex(block: Mapping[str, Any], scope: str) -> Iterator[Chart]:
    for name, sexes in _schedules(block).items():
        yield _chart(name, scope, {_SEXES[sex]: schedule for sex, schedule in sexes.items()})


def _by_part(parts: Mapping[str, _Schedules], scope: str = "") -> Iterator[Chart]:
    """Draw the largest regions, accounts or pairs of places: their total, or else their women."""
    places = {part: place for place, part in enumerate(parts, 1)}
    largest = sorted(parts, key=lambda part: -_size(parts[part]))[:_MOST_LINES]
    lines: dict[str, dict[tuple[str, str], Any]] = {}
    for part in largest:
        for name, sexes in parts[part].items():
            if sex := _drawn_sex(sexes):
                lines.setdefault(name, {})[_shortened(part, places[part]), sex] = sexes[sex]
    for name, named in lines.items():
        drawn = {sex for _, sex in named}
        own = {
            part if len(drawn) == 1 else f"{part}, {_SEXES[sex].lower()}": schedule
            for (part, sex), schedule in named.items()
        }
        chart = _chart(name, scope, own)
        captions = [f"{_SEXES[sex]} only." for sex in ("female", "male") if drawn == {sex}]
        if len(parts) > _MOST_LINES:
            captions.append(f"These are the largest {_MOST_LINES} of {len(parts):,}.")
        chart.caption = " ".join([*captions, chart.caption]).strip()
        yield chart


def _drawn_sex(sexes: Mapping[str, Any]) -> str | None:
    return next((sex for sex in ("total", "female", "male") if sexes.get(sex)), None)


def _size(schedules: _Schedules) -> float:
    """Add up a part's counts. Rates say nothing of its size."""
    counts = (
        _near_the_present(sexes[sex])[0]
        for name, sexes in schedules.items()
        if name not in _RATES and (sex := _drawn_sex(sexes))
    )
    return sum(sum(map(abs, c if isinstance(c, list) else c["values"])) for c in counts)


def _near_the_present(schedule: Any) -> tuple[Any, str]:
    """Return one year's schedule, and a caption if there are other years."""
    if not (isinstance(schedule, dict) and "years" in schedule):
        return schedule, ""
    years, present = schedule["years"], date.today().year
    year = min(years, key=lambda each: abs(each - present))
    caption = f"Drawn for {year:g}; the file runs from {years[0]:g} to {years[-1]:g}."
    return schedule["values"][years.index(year)], caption


def _shortened(name: str, place: int) -> str:
    """Cut a long name. Its place in the file tells it from others that start alike."""
    return name if len(name) <= _MOST_LETTERS else f"{name[:_MOST_LETTERS]}… ({place})"


def _chart(name: str, scope: str, schedules: Mapping[str, Any]) -> Chart:
    traces: list[Trace] = []
    captions: dict[str, None] = {}
    for colour, (of, dated) in zip(COLOURS, schedules.items(), strict=False):
        schedule, when = _near_the_present(dated)
        captions[when] = None
        if grouped := isinstance(schedule, dict):
            captions["Each step is one of the file's age groups."] = None
        values = [float(value) for value in (schedule["values"] if grouped else schedule)]
        ages = list(schedule["ages"] if grouped else range(len(values)))
        end, dots = schedule.get("end") if grouped else None, []
        is_open = not end if grouped else name in STOCKS
        if is_open and name not in (*_RATES, "amounts") and len(ages) > 1:
            # It holds many ages, so that as a part of the line it would be a spike.
            end = ages.pop()
            dots = [_open_group(of, end, values.pop(), colour)]
            captions[f"A dot stands for all aged {end} and over."] = None
        if grouped:
            x, y = [*ages, end or ages[-1] + 1], [*values, values[-1]]
            drawn = line(of, x, y, colour, width=2, shape="hv")
        else:
            drawn = line(of, ages, values, colour, width=2)
        traces += [each | {"legendgroup": drawn["name"]} for each in (drawn, *dots)]
    unit = "Rate" if name in _RATES else "Money per person" if name == "amounts" else "Persons"
    caption = " ".join(filter(None, captions))
    chart = Chart(label(name) + scope, "Age", unit, traces, caption, from_zero=True)
    chart.may_be_log, chart.layout = name == "mortality", {"showlegend": True}
    return chart


def _open_group(of: str, age: int, value: float, colour: str) -> Trace:
    dot = line(f"{of}, {age}+", [age], [value], colour)
    return dot | {"showlegend": False, "marker": {"color": colour, "size": 8}}
