"""Take two requests apart by cause, and put mixtures of them together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.schedules import between_years
from demopt.core.errors import InputError
from demopt.service.kinds.explain.trials import Document
from demopt.service.kinds.models import parsed
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.requests import Request

__all__ = ["ABSENT", "CAUSES", "LABELS", "FieldPath", "Pair", "require_comparable"]

CAUSES = ("population", "fertility", "mortality", "migration", "work", "economy", "policy")

FieldPath: TypeAlias = tuple[str | int, ...]
"""The path to one input in a request."""

ABSENT: Any = object()

# Whatever is not listed is policy: the objective, the limits and the horizon.
_FIELDS = {
    "population": "population foreign_born residents continue_from start_year year graduation "
    # An official projection must cover the start, so the two are switched together.
    "official_population official_projection official_assumptions "
    "arrived residents_by_years initial initial_population child_to_adult adult_to_senior",
    "fertility": "fertility total_fertility extra_total_fertility sex_ratio_at_birth birth "
    "fertility_factor fertility_factors net_reproduction_rate childbearing_age",
    "mortality": "mortality survival_ratio life_expectancy extra_life_expectancy max_age "
    "child_death adult_death senior_death",
    "migration": "immigrants net_migration emigrants emigration_rate temporary_residents "
    "return_migration migration_timing streams moves_to female male total_immigrants "
    "extra_immigrants immigrant_share immigrant_factor internal_migration internal_in internal_out "
    "permit entries from_inside target_resident_share pool "
    "child_immigration adult_immigration senior_immigration "
    "child_emigration adult_emigration senior_emigration",
    "work": "working_ages weights retirement_shift integration participation employment budget "
    "participation_gap_closed amounts earnings economy scales",
    "economy": "gdp debt interest_rate productivity_growth productivity_by_age productivity",
}
_CAUSE_OF = {name: cause for cause, names in _FIELDS.items() for name in names.split()}
_NAMED_LISTS = "streams", "regions"
_BLOCKS = "demography", "adjust", "rates", "mix"
_RATES = "growth_rate", "discount_rate"
_CARRIED = "debt", "productivity", "scales"
_ECONOMY_AT_THE_START = ("economy", "gdp"), ("economy", "debt")
_SIZES = "name", "amounts", "total", "share_of_gdp"
_WITH_STREAMS = ("stream_groups", "streams")
# These move no figure.
LABELS = frozenset(
    {"sources", "notes", "notices", "origin", "origins", "place", "flows_period"}
    | {"migration", "currency"}
)


def require_comparable(old: Request, new: Request) -> None:
    """Raise `InputError` unless two requests can be mixed."""
    if old.kind != new.kind:
        cause = f"This is a {new.kind}, and 'from' is a {old.kind}."
        raise InputError(
            cause,
            "to",
            "kind",
            code="not_comparable",
            cure="Give two requests of one kind.",
            params={"from_kind": old.kind, "to_kind": new.kind},
        )
    blocks = [each for each in (old.demography_block(), new.demography_block()) if each]
    if len({len(block.modelled_sexes()) for block in blocks}) > 1:
        cause = "One request holds women alone, and the other both sexes."
        raise InputError(
            cause, "to", "demography", "sexes", code="not_comparable", cure="Give both the same."
        )
    before, after = ({r.name for r in getattr(each, "regions", None) or ()} for each in (old, new))
    if before != after:
        cause = f"Only one of the requests has the region {min(before ^ after)!r}."
        raise InputError(
            cause,
            "to",
            "regions",
            code="not_comparable",
            cure="Give both the same regions.",
            params={"region": min(before ^ after)},
        )


@dataclass(frozen=True)
class Pair:
    """Two requests of one kind."""

    old: Document
    new: Document

    @cached_property
    def requests(self) -> tuple[Request, Request]:
        """Both, validated."""
        return parsed(self.old)[1], parsed(self.new)[1]

    @cached_property
    def differing(self) -> dict[FieldPath, tuple[Any, Any]]:
        """The old and the new value of each input that differs. Either may be `ABSENT`."""
        return {
            field_path: values
            for field_path, values in self._inputs.items()
            if not (self._alike(*values) or self._same_once_read(field_path))
        }

    @property
    def causes(self) -> list[str]:
        """Those that differ."""
        found = set(map(self.cause_of, self.differing))
        return [cause for cause in CAUSES if cause in found]

    def cause_of(self, field_path: FieldPath) -> str:
        """Return the cause that an input belongs to."""
        sides = self.old, self.new
        if field_path == ("plan_in_force",) and self._periods_begin_alike:
            if any(s.get("committed_until") for s in sides) and ABSENT in self._inputs[field_path]:
                # A commitment must find the plan that it keeps.
                return "policy"
            return "population"
        continued = [bool(each.get("continue_from")) for each in (self.old, self.new)]
        if field_path in _ECONOMY_AT_THE_START and sum(continued) == 1:
            # On the other side, the state that is carried takes their place.
            return "population"
        if field_path[0] == "mix":
            return "policy"
        cause = _CAUSE_OF.get(str(field_path[-1]), "policy")
        # An economy that one side alone has goes with its budget, which may be in shares of GDP.
        return "work" if cause == "economy" and not self.both_have_an_economy else cause

    @property
    def both_have_an_economy(self) -> bool:
        """Whether the economy is a cause of its own."""
        return all(request.economy_block() is not None for request in self.requests)

    @cached_property
    def _periods_begin_alike(self) -> bool:
        """Whether a plan in force is only a part of the state that one side has reached."""
        plans = [each for each in self.requests if isinstance(each, PlanningRequest)]
        return any(each.continue_from for each in plans) and not any(
            each.years_in_force % each.period_years for each in plans
        )

    def mixture(self, switched: frozenset[str]) -> Document:
        """Return the request in which these causes have their new values."""
        if not switched or switched == set(self.causes):
            return self.new if switched else self.old
        # Of two timelines that agree, the one that was taken for more years serves both.
        longer = int(self._spans[1][1] > self._spans[0][1])
        tree: dict[str | int, Any] = {}
        for field_path, values in self._inputs.items():
            value = values[
                self.cause_of(field_path) in switched if field_path in self.differing else longer
            ]
            if value is not ABSENT:
                branch = tree
                for step in field_path[:-1]:
                    branch = branch.setdefault(step, {})
                branch[field_path[-1]] = dict(value) if field_path == ("continue_from",) else value
        if "budget" not in tree and (accounts := self._lent_budget):
            tree["budget"] = accounts
        self._complete_economy(tree, switched)
        if isinstance(groups := tree.get("stream_groups"), dict):
            tree["stream_groups"] = groups["streams"]
        return dict(_with_lists(tree))

    def _complete_economy(self, tree: dict[str | int, Any], switched: frozenset[str]) -> None:
        """Give a mixture the economy that its other parts need, and only the scales that fit."""
        sides, start = (self.old, self.new), tree.get("continue_from") or {}
        if self.both_have_an_economy:
            tree.setdefault("economy", {})
        elif "economy" not in tree:
            for side, document in enumerate(sides):
                has_its_policy = "policy" in self.causes and ("policy" in switched) == side
                is_needed = has_its_policy or any(start.get(name) for name in _CARRIED)
                if (lent := document.get("economy")) is not None and is_needed:
                    # Its growth would become that of the other side's budget.
                    tree["economy"] = lent | {"productivity_growth": None}
        if self._shared_growth and "economy" in tree:
            # Each side may reach the same two rates by another default.
            amounts, productivity = self._shared_growth
            tree["economy"] = tree["economy"] | {"productivity_growth": productivity}
            if tree.get("budget"):
                tree["budget"] = tree["budget"] | {"growth_rate": amounts}
        if start.get("scales") and not all(each.get("continue_from") for each in sides):
            carrier = self.old if self.old.get("continue_from") else self.new
            own = _sizes(carrier.get("budget"))
            kept = {size[0] for size in _sizes(tree.get("budget")) if size in own}
            start["scales"] = {name: v for name, v in start["scales"].items() if name in kept}

    @cached_property
    def _shared_growth(self) -> tuple[float, float] | None:
        """The growth of amounts and of productivity, if the two requests agree on both."""
        rates = {r.growth_rates() if isinstance(r, DatedRequest) else None for r in self.requests}
        return rates.pop() if len(rates) == 1 else None

    @cached_property
    def _inputs(self) -> dict[FieldPath, tuple[Any, Any]]:
        old, new = self.old, dict(self.new)
        split = {"generations"} | ({"economy"} if self.both_have_an_economy else set())
        if all(each.get("continue_from") for each in (old, new)):
            split.add("continue_from")
        for name in _NAMED_LISTS:
            before, after = ({e["name"]: e for e in each.get(name) or ()} for each in (old, new))
            if before and before.keys() == after.keys():
                new[name] = [after[key] for key in before]
                split.add(name)
        first, second = (
            dict(_parts(_without_defaults(document, request), (), split))
            for document, request in zip((old, new), self.requests, strict=True)
        )
        inputs = {p: (first.get(p, ABSENT), second.get(p, ABSENT)) for p in first | second}
        if "streams" not in split and ("stream_groups",) in inputs:
            # Groups name their streams, and so must be switched with them.
            inputs[_WITH_STREAMS] = inputs.pop(("stream_groups",))
        return inputs

    @cached_property
    def _lent_budget(self) -> Document | None:
        """The budget of the one request that has any: a policy that uses it must find it."""
        budgets = self.old.get("budget"), self.new.get("budget")
        if all(budgets) or not any(budgets):
            return None
        lent: Document = budgets[0] or self.new["budget"]
        borrower = self.requests[bool(budgets[0])]
        if isinstance(borrower, DatedRequest) and borrower.looks_ahead_for_ever():
            # It takes present values at the default rates, and those are its own.
            return {name: value for name, value in lent.items() if name not in _RATES}
        return lent

    @cached_property
    def _read(self) -> list[Document]:
        """Both with their defaults filled in, and the new one's lists in the old one's order."""
        old, new = (request.model_dump(by_alias=True) for request in self.requests)
        for name in _NAMED_LISTS:
            order = {each["name"]: index for index, each in enumerate(old.get(name) or ())}
            if new.get(name):
                new[name].sort(key=lambda each, order=order: order.get(each["name"], 0))
        for read, request in zip((old, new), self.requests, strict=True):
            if read.get("economy") and self._shared_growth:
                read["economy"]["productivity_growth"] = self._shared_growth[1]
            if (budget := request.budget_block()) is None:
                continue
            if self._shared_growth:
                read["budget"]["growth_rate"] = self._shared_growth[0]
            elif "growth_rate" not in budget.model_fields_set and self._gives_productivity:
                read["budget"]["growth_rate"] = None
        return [old, new]

    @property
    def _gives_productivity(self) -> bool:
        economies = (request.economy_block() for request in self.requests)
        return any(each and each.productivity_growth is not None for each in economies)

    def _same_once_read(self, field_path: FieldPath) -> bool:
        """Tell whether an input differs only in that one request spells out a default."""
        if field_path == _WITH_STREAMS:
            return False
        try:
            old, new = (reduce(getitem, field_path, each) for each in self._read)  # type: ignore[arg-type]
        except (LookupError, TypeError):
            return False
        return bool(_unlabelled(old) == _unlabelled(new))

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return [
            (r.first_year, r.farthest_year()) if isinstance(r, DatedRequest) else (0, 0)
            for r in self.requests
        ]

    def _alike(self, old: Any, new: Any) -> bool:
        """Tell whether two inputs are the same in all the years that both requests cover."""
        if old is ABSENT or new is ABSENT:
            return old is new
        if _unlabelled(old) == _unlabelled(new):
            return True
        firsts, lasts = zip(*self._spans, strict=True)
        years = np.arange(max(firsts), min(lasts) + 1.0)
        before, after = _in_years(old, years), _in_years(new, years)
        if not max(lasts) or before is None or after is None or before.shape != after.shape:
            return False
        return bool(np.allclose(before, after, rtol=1e-12, atol=0))


def _without_defaults(document: Document, request: Request) -> Document:
    fields = type(request).model_fields
    return {
        name: value
        for name, value in document.items()
        if name == "kind" or getattr(request, name) != fields[name].default
    }


def _parts(
    block: dict[str, Any], field_path: FieldPath, split: set[str]
) -> Iterator[tuple[FieldPath, Any]]:
    """Yield each input that has one cause. The lists named in ``split`` are taken apart too."""
    in_a_stream = field_path[:1] == ("streams",)
    for name, value in block.items():
        here = (*field_path, name)
        if (
            name in LABELS
            or here in (("name",), ("diagnostics",))
            or (value is None and field_path)
        ):
            continue
        if here == ("economy",) and name in split:
            yield from _parts(value, here, split)
        elif here == ("continue_from",):
            apart = ("arrived", *_CARRIED) if name in split else ("arrived",)
            yield here, {key: each for key, each in value.items() if key not in apart}
            yield from _parts({key: value.get(key) for key in apart}, here, split)
        elif name in split and not field_path:
            for index, each in enumerate(value):
                yield from _parts(each, (*here, index), split)
        elif isinstance(value, dict) and (name in _BLOCKS or (name in SEXES and not in_a_stream)):
            yield from _parts(value, here, split)
        else:
            yield here, value


def _sizes(budget: Document | None) -> list[list[Any]]:
    return [[each.get(name) for name in _SIZES] for each in (budget or {}).get("accounts", ())]


def _with_lists(tree: Any) -> Any:
    """Turn the branches whose keys are positions into lists."""
    if not isinstance(tree, dict):
        return tree
    if tree and all(isinstance(key, int) for key in tree):
        return [_with_lists(tree.get(index, {})) for index in range(max(tree) + 1)]
    return {key: _with_lists(value) for key, value in tree.items()}


def _unlabelled(value: Any) -> Any:
    if not isinstance(value, dict) or "accounts" not in value:
        return value
    accounts = [{k: v for k, v in each.items() if k not in LABELS} for each in value["accounts"]]
    return {k: v for k, v in value.items() if k not in LABELS} | {"accounts": accounts}


def _in_years(value: Any, years: Array) -> Array | None:
    """Return a number or a list by age in each year, or None for any other form."""
    timeline = value if isinstance(value, dict) else {"years": [0], "values": [value]}
    try:
        known = np.array(timeline["values"], float)
        return between_years(tuple(timeline["years"]), known, years)
    except (KeyError, TypeError, ValueError):
        return None
