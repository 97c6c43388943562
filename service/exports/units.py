"""The unit and meaning of each field, from its kind's result model."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from demopt.service.exports.solved import Solved
from demopt.service.kinds import KINDS
from demopt.service.reporting.wording import label
from demopt.service.schema.economy import INDEX

__all__ = [
    "for_a_reader",
    "heading_of",
    "of_persons",
    "per_head_of_an_index",
    "table_names",
    "units",
    "units_of",
]

_NAMES = {"end_year": "the last year", "start_year": "the first year"}
_OF_THE_FOREIGN_BORN = {
    "foreign_born": ("Arrived since {}", "Persons"),
    "foreign_born_share": ("Share arrived since {}", "Fraction of the population"),
    "baseline_foreign_born_share": ("Baseline share arrived since {}", "With no reform, the share"),
}
_OF_PERSONS = "Persons", "Immigrants", "Admissions"
_FOR_A_PROGRAM = " With `provenance.foreign_born_since`"


def for_a_reader(description: str) -> str:
    """Leave out of a field's description what only a program needs.

    Examples
    --------
    >>> for_a_reader("With `revise_every_years`: up to `end_year`. In JSON, ranges [from, to).")
    'With “revise every years”: up to the last year.'
    """
    words = " ".join(description.split()).partition(" In JSON, ")[0]
    return re.sub(r"`([^`]+)`", lambda m: _NAMES.get(m[1], f"“{m[1].replace('_', ' ')}”"), words)


@cache
def units(kind: str, table: str | None = None) -> dict[str, str]:
    """Return the unit and meaning of each field of a kind's summary, or of one of its tables."""
    fields = KINDS[kind].result.model_fields if kind in KINDS else {}
    model = _model(fields, "summary" if table is None else "tables")
    if table is not None and model is not None:
        model = _model(model.model_fields, table)
    return {name: f.description or "" for name, f in model.model_fields.items()} if model else {}


def units_of(solved: Solved, table: str | None = None) -> dict[str, str]:
    """Return the units of one result, which say whom it counts as foreign-born."""
    found, since = dict(units(solved.kind, table)), solved.foreign_born_since
    for name in found.keys() & _OF_THE_FOREIGN_BORN:
        found[name] = " ".join(found[name].split()).partition(_FOR_A_PROGRAM)[0]
        if since is not None:
            whom = f"who arrived since {since}, with any residents of streams"
            found[name] = f"{_OF_THE_FOREIGN_BORN[name][1]} {whom}; not all who were born abroad."
    if table in ("economy", "economy_tail"):
        found |= {name: _of_economy(name, found) for name in solved.tables.get(table, ())}
    return found


def _of_economy(column: str, known: Mapping[str, str]) -> str:
    """Describe the columns too that depend on a request's accounts, or repeat for no reform."""
    if column in known:
        return known[column]
    own = column.removeprefix("no_reform_")
    unit = known.get(own) or f"Fraction of GDP: the account “{own.removesuffix('_to_gdp')}”."
    return unit if own == column else f"{unit.removesuffix('.')}, with no reform."


def heading_of(name: str, foreign_born_since: int | None = None) -> str:
    """Turn a result's field into words.

    Examples
    --------
    >>> heading_of("foreign_born_share"), heading_of("foreign_born_share", 2025)
    ('Foreign born share', 'Share arrived since 2025')
    """
    if foreign_born_since is None or name not in _OF_THE_FOREIGN_BORN:
        return label(name)
    return _OF_THE_FOREIGN_BORN[name][0].format(foreign_born_since)


def of_persons(columns: Iterable[str], units: Mapping[str, str]) -> list[str]:
    """Return the columns that count people, as a schedule's columns by age or stream do."""
    return [name for name in columns if name not in units or units[name].startswith(_OF_PERSONS)]


def table_names(kind: str) -> list[str]:
    """Return the tables that a kind's result may have."""
    model = _model(KINDS[kind].result.model_fields, "tables")
    return list(model.model_fields) if model else []


def _model(fields: dict[str, Any], name: str) -> type[BaseModel] | None:
    annotation = fields[name].annotation if name in fields else None
    options = (annotation, *get_args(annotation))
    return next((x for x in options if isinstance(x, type) and issubclass(x, BaseModel)), None)


def per_head_of_an_index(solved: Solved) -> tuple[str, ...]:
    """Return the fields whose levels tell a reader nothing, because GDP is only an index."""
    economy = solved.request.get("economy")
    if economy is None or economy.get("gdp") not in (None, INDEX):
        return ()
    return "gdp_per_head", "no_reform_gdp_per_head"
