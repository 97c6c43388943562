"""Write a row of a table of programmes as a request writes a stream."""

from collections import defaultdict
from typing import Any

from demopt.core.errors import suggestion
from demopt.service.problems import RequestError
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import listed
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.programmes.cells import Entry
from demopt.service.reading.programmes.headers import PERSONS, SHARES
from demopt.service.schema.streams import Stream
from demopt.service.schema.validation import validate

__all__ = ["streams_of"]

_Row = dict[str, list[Entry]]
_CURVES = {"labour": "labour", "labor": "labour", "family": "family"}
# The columns behind those fields of a stream that have other names.
_COLUMNS = {
    "permit": ("permit_years", "permit_months"),
    "return_migration": ("mean_stay_years",),
    "female": ("ages",),
    "male": ("ages",),
}
_NEEDS = {
    "then": ("permit_years", "permit_months"),
    "women": ("ages", "resident_ages"),
    "residents": ("ages", "resident_ages"),
    "resident_ages": ("residents",),
    "residents_by_years": ("residents",),
    "from_inside": ("entries",),
    "share_who_leave": ("mean_stay_years",),
    "mean_stay_years": ("share_who_leave",),
}


def streams_of(rows: list[list[Entry]], notes: Notes) -> list[dict[str, Any]]:
    """Return a stream for each row. Each row has a name."""
    by_name: dict[str, _Row] = {}
    for entries in rows:
        row: _Row = defaultdict(list)
        for entry in entries:
            row[entry.header.field].append(entry)
        name = " ".join(row["name"][0].text.split())
        if name in by_name:
            cure = "Give each one row, with a column for each year."
            raise row["name"][0].refusal(f"two programmes are named '{name[:60]}'.", cure)
        by_name[name] = dict(row)
    streams = [_stream(name, row, list(by_name)) for name, row in by_name.items()]
    halved = [
        n for n, row in by_name.items() if row.keys() & _NEEDS["women"] and "women" not in row
    ]
    if halved:
        notes.add("file_women_assumed", **naming(halved))
    as_arrivals = [
        stream["name"]
        for stream in streams
        if "residents" in stream and "resident_ages" not in by_name[stream["name"]]
    ]
    if as_arrivals:
        notes.add("file_resident_ages_assumed", **naming(as_arrivals))
    if any(entry.header.year for entries in rows for entry in entries):
        notes.add("file_years_joined")
    return streams


def _stream(name: str, row: _Row, names: list[str]) -> dict[str, Any]:
    if "residents" in row and not row["residents"][0].persons():
        row = {field: each for field, each in row.items() if field != "residents"}
    for field, needed in _NEEDS.items():
        if field in row and not row.keys() & needed:
            cause = f"'{name[:60]}' has no {needed[0].replace('_', ' ')}, which this needs."
            raise row[field][0].refusal(cause, "Give them, or leave this cell blank.")
    others = [each for each in names if each != name]
    stream: dict[str, Any] = {"name": name}
    for field, entries in row.items():
        first = entries[0]
        if field in PERSONS:
            stream[field] = _level([(each, each.persons()) for each in entries])
        elif field in SHARES:
            stream[field] = _level([(each, each.share()) for each in entries])
        elif field in ("from_inside", "moves_to"):
            stream[field] = _by_stream(entries, others)
        elif field in ("earnings", "integration"):
            is_named = plain(first.text) == "canada earnings"
            stream[field] = "canada_earnings" if is_named else first.factors()
        elif field == "fertility_factor":
            stream[field] = first.share(most=20 if "%" not in first.title else 5)
        elif field == "residents_by_years":
            stream[field] = first.weights()
        elif field == "choose_ages":
            stream[field] = first.yes()
    if terms := row.get("permit_years", []) + row.get("permit_months", []):
        stream["permit"] = {"years": sum(each.years() for each in terms)}
        if terms[1:] and not (terms[0].years().is_integer() and terms[1].years() < 1):
            cure = "Give whole years and the months beyond them, or only one of the two."
            raise terms[1].refusal("the term is given in years too.", cure)
        if "then" in row:
            stream["permit"]["then"] = _by_stream(row["then"], others)
    if "share_who_leave" in row:
        stream["return_migration"] = {
            "share": row["share_who_leave"][0].share(),
            "mean_stay_years": row["mean_stay_years"][0].number(small=True),
        }
    women = row["women"][0].share() if "women" in row else 0.5
    if "ages" in row:
        stream |= _by_sex(row["ages"], 1.0, women)
    if "residents" in row:
        ages = row.get("resident_ages") or row["ages"]
        stream["residents"] = _by_sex(ages, row["residents"][0].persons(), women)
    try:
        validate(Stream, stream)
    except RequestError as error:
        fault = error.errors[0]
        field = [*fault.pointer.split("/"), "name"][1]
        column = next(each for each in (*_COLUMNS.get(field, ()), field, "name") if each in row)
        raise row[column][0].refusal(fault.cause or "", fault.cure or "Correct it.") from None
    return stream


def _level(figures: list[tuple[Entry, float]]) -> Any:
    """Return a number, or the numbers by year."""
    dated = {entry.header.year: value for entry, value in figures}
    if len(figures) > 1 and (None in dated or len(dated) < len(figures)):
        cure = "Give one figure for all years, or one for each year."
        raise figures[-1][0].refusal("this is given twice.", cure)
    if None in dated:
        return dated[None]
    years = sorted(filter(None, dated))
    return {"years": years, "values": [dated[year] for year in years]}


def _by_stream(entries: list[Entry], others: list[str]) -> dict[str, Any]:
    figures: dict[str, list[tuple[Entry, float]]] = defaultdict(list)
    sums: dict[int | None, float] = defaultdict(float)
    for entry in entries:
        for name, share in entry.shares():
            found = [each for each in others if each == name] or [
                each for each in others if plain(each) == plain(name)
            ]
            if len(found) == 1:
                figures[found[0]].append((entry, share))
            elif share:
                cure = suggestion(name, others).strip() or f"The others are: {listed(others)}."
                raise entry.refusal(f"no other programme is named '{name[:60]}'.", cure)
            sums[entry.header.year] += share
            if (total := sums[entry.header.year]) > 1 + 1e-12:
                cure = "Give shares that sum to at most 100%."
                raise entry.refusal(f"the shares sum to {100 * total:g}%.", cure)
    return {name: _level(own) for name, own in figures.items()}


def _by_sex(entries: list[Entry], total: float, women: float) -> dict[str, Any]:
    """Divide ``total`` among the sexes and the ages."""
    sizes = {"female": total * women, "male": total * (1 - women)}
    if len(entries) == 1 and (curve := _CURVES.get(plain(entries[0].text))):
        return {sex: {"rogers_castro": curve, "total": round(n, 9)} for sex, n in sizes.items()}
    groups = [(age, weight, entry) for entry in entries for age, weight in entry.age_groups()]
    ages: list[int] = []
    weights: list[float] = []
    end: int | None = None
    for age, weight, entry in sorted(groups, key=lambda group: group[0].first):
        if ages and (end is None or age.first < end):
            raise entry.refusal("the groups of ages overlap.", "Count each age once.")
        if end is not None and age.first > end:
            ages, weights = [*ages, end], [*weights, 0.0]
        ages, weights, end = [*ages, age.first], [*weights, weight], age.end
    if not (whole := sum(weights)):
        raise entries[0].refusal("no age has anyone.", "Give a positive share for some group.")
    form = {"ages": ages, "graduation": "uniform", **({} if end is None else {"end": end})}
    return {
        sex: form | {"values": [round(size * each / whole, 12) for each in weights]}
        for sex, size in sizes.items()
    }
