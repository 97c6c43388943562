"""Lay each option's change over the request as it was sent, and put the data of each inline."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import LAST_YEAR
from demopt.service.kinds.models import parsed
from demopt.service.kinds.options.request import Option, OptionsRequest
from demopt.service.kinds.options.solve import require_a_run
from demopt.service.schema.demography import FLOW_LEVELS
from demopt.service.schema.horizon import HorizonRequest

__all__ = ["merged", "with_options"]

_Document: TypeAlias = dict[str, Any]

# An object with one of these is a schedule, a time series or a form that stands for one.
_OF_A_SCHEDULE = {"years", "values", "rogers_castro", "multiple"}
_DEEPEST = 40
_CHOOSE_DATA = (
    "country",
    "as_of",
    "datasets",
    "official_projection",
    "year",
    "migration",
    "trend",
    "sexes",
)
_SET_APART = (
    *("integration", "earnings", "return_migration", "generations", "fertility_factors"),
    "streams",
)


def merged(document: Any, change: Any, depth: int = _DEEPEST) -> Any:
    """Merge objects, but for schedules and time series. Anything else replaces.

    Examples
    --------
    >>> merged({"a": {"b": 1, "c": 2}, "d": 3}, {"a": {"b": None}})
    {'a': {'b': None, 'c': 2}, 'd': 3}
    >>> merged({"a": {"ages": [0], "values": [1], "end": 5}}, {"a": {"ages": [9], "values": [2]}})
    {'a': {'ages': [9], 'values': [2]}}
    """
    if not (isinstance(document, dict) and isinstance(change, dict) and depth):
        return change
    if depth < _DEEPEST and _OF_A_SCHEDULE & {*document, *change}:
        return change
    if depth < _DEEPEST and "kind" in change:
        # A whole request, such as another one to continue from.
        return change
    return document | {key: merged(document.get(key), v, depth - 1) for key, v in change.items()}


def with_options(
    request: OptionsRequest, document: _Document, resolved: Callable[[_Document], _Document]
) -> _Document:
    """Return the inputs in which each option is the common request, or has a whole one."""

    def inline(own: _Document) -> _Document:
        require_a_run(own)
        return resolved(own)

    common, inputs = request.request, dict(document)
    # Only a plan gives the reference, so a projection is kept only for the options that are it.
    is_kept = common is not None and (
        common.get("kind") != "projection"
        or any(each.request is None and not each.change for each in request.options)
    )
    inputs.pop("request", None)
    if common is not None:
        with within("request"):
            _require_a_use(common, request.options)
            # Resolved in any case, so that a fault of its own is not laid to an option.
            whole = inline(common)
        inputs |= {"request": whole} if is_kept else {}
    inputs["options"] = []
    for index, option in enumerate(request.options):
        own = option.model_dump(include={"name", "from_change"}, exclude_defaults=True)
        with request.in_option(index):
            if option.request is not None:
                own["request"] = inline(option.request)
            elif option.change:
                assert common is not None
                changed = merged(common, option.change)
                _require_its_data(option, common, changed)
                own |= {"request": inline(changed), "from_change": True}
        inputs["options"].append(own)
    return inputs


def _require_a_use(common: _Document, options: list[Option]) -> None:
    if common.get("kind") == "projection" and all(o.request not in (None, common) for o in options):
        raise InputError(
            "No option starts from this projection, and the reference is the first option.",
            code="conflicting_fields",
            cure="Leave it out, or put first an option with a name alone.",
        )


def _require_its_data(option: Option, common: _Document, changed: _Document) -> None:
    """Refuse a change that would have drawn other data than those that are inline already."""
    block = common.get("demography")
    if not isinstance(block, dict) or not block.get("origins") or block.get("country"):
        return
    old, new = parsed(common)[1], parsed(changed)[1]
    assert isinstance(old, HorizonRequest)
    assert isinstance(new, HorizonRequest)
    for field in _needing_other_data(old, new):
        raise InputError(
            f"The option {option.name!r} changes {'.'.join(field)}, which needs other data than "
            "the stored scenario holds.",
            *field,
            code="change_needs_data",
            cure="Give the request itself in place of the stored scenario.",
            params={"option": option.name},
        )


def _needing_other_data(old: HorizonRequest, new: HorizonRequest) -> Iterator[tuple[str, ...]]:
    was, now = old.demography, new.demography
    yield from (("demography", n) for n in _CHOOSE_DATA if getattr(was, n) != getattr(now, n))
    # Held rates and absent emigrants are part of the data by now, and cannot be undone.
    yield from (
        ("demography", name)
        for name in ("rates", "emigration")
        if name in now.model_fields_set - was.model_fields_set
        and getattr(was, name) == getattr(now, name)
    )
    if old.base_year != new.base_year:
        yield ("start_year",)
    if not any(each.source == "country" for each in was.origins.values()):
        return

    def differing(*names: str) -> list[tuple[str, ...]]:
        return [(n,) for n in names if getattr(old, n, None) != getattr(new, n, None)]

    before, after, held = old.data_needs(), new.data_needs(), set(was.female.given())
    if min(after.last_year, LAST_YEAR) > before.last_year:
        yield from differing("end_year", "tail_years", "economy", "budget", "objective")
    if set(after.labour) - held:
        yield from differing("weights", "economy")
    if after.uncertain and was.uncertainty is None:
        yield from differing("uncertainty", "confidence")
    if old.economy_block() is None:
        yield from differing("economy")
    if (before.own_arrivals, before.own_returns) != (after.own_arrivals, after.own_returns):
        yield ("streams",)
    if before.regional != after.regional:
        yield ("regions",)
    is_net = "net_migration" in held
    if is_net and before.net_migration != after.net_migration:
        yield from differing(*_SET_APART)
    yield from differing("return_migration")
    for name in FLOW_LEVELS:
        is_set, was_set = (getattr(each.adjust, name) is not None for each in (now, was))
        if is_set != was_set and (is_net or (name == "net_migration" and was_set)):
            yield "demography", "adjust", name
