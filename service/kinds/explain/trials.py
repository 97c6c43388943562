"""Solve one variant of a request, which may have no answer."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.errors import InputError
from demopt.service.kinds.explain.economy import GAP
from demopt.service.kinds.foreign_born import arrivals_since, on_arrivals
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import MODELS, check, parsed, solved, with_earlier_state
from demopt.service.problems import json_pointer
from demopt.service.reporting.notices import worded
from demopt.service.reporting.templates import say
from demopt.service.schema.economy import INDEX
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.limits import Objective
from demopt.service.schema.notices import Notice
from demopt.service.schema.requests import Request
from demopt.service.schema.results import KindResult, Provenance

__all__ = [
    "Document",
    "Trial",
    "base_of_variants",
    "parse_and_check",
    "request_facts",
    "solve_variant",
    "try_solve_variant",
    "unused_inputs",
]

Document: TypeAlias = dict[str, Any]
"""A request as JSON, with all its data inline."""

# An explanation shows no plan.
_OF_A_PLAN_SHOWN = "nearest_plan_shown", "least_broken_plan_shown"


@dataclass(frozen=True)
class Trial:
    """A variant's result, if it has one, and the ``reason`` if that is no answer."""

    result: KindResult[Any, Any] | None
    reason: str | None = None
    refused_as_divergent: bool = False

    @property
    def diverges(self) -> bool:
        """Whether it has no long-run gap because the sums have no limit."""
        to_the_end, for_ever = self.figures(["fiscal_gap", GAP])
        return self.refused_as_divergent or bool(np.isnan(for_ever) and not np.isnan(to_the_end))

    def figures(self, indicators: list[str]) -> Array:
        """Return some fields of the summary, with NaN for what is not known."""
        summary = self.result.summary if self.result and not self.reason else None
        return np.array([getattr(summary, name, None) for name in indicators], float)

    def passed_on(self, request: Request, field: str) -> list[Notice]:
        """Return its notices and its request's, pointing into the field that holds the request."""
        own = self.result.notices if self.result else []
        arrivals = on_arrivals(request, arrivals_since(request))
        return [
            each.model_copy(update={"pointer": json_pointer([field]) + each.pointer})
            for each in worded([*own, *arrivals, *request.notes()])
            if each.code not in _OF_A_PLAN_SHOWN
        ]

    def by_year(self, column: str) -> dict[int, float | None]:
        """Return a column of the table ``by_year``, if there is one."""
        tables = self.result.tables if self.result and not self.reason else None
        table = getattr(tables, "by_year", None)
        return dict(
            zip(getattr(table, "year", ()), getattr(table, column, None) or (), strict=False)
        )


def parse_and_check(document: Document) -> tuple[AnyKind, Request]:
    """Validate and check a request that is to be explained."""
    kind, request = parsed(document)
    if not kind.indicators:
        others = [name for name, each in MODELS.items() if each.indicators]
        raise InputError(
            f"A {kind.name} cannot be explained.",
            "kind",
            code="not_explainable",
            cure=f"These kinds can: {', '.join(others)}.",
            params={"kind": kind.name, "kinds": others},
        )
    check(kind, request)
    return kind, request


def unused_inputs(document: Document) -> Document:
    """Return the inputs that move no main figure, and are left out of every variant."""
    unused = {"name", "revise_every_years", "observed"}
    if not document.get("confidence"):
        unused.add("uncertainty")
    return {name: value for name, value in document.items() if name in unused}


def base_of_variants(document: Document, progress: Progress) -> Document:
    """Do once what all variants share, and leave out what moves no main figure."""
    _, request = parsed(document)
    unused = unused_inputs(document)
    document = {name: value for name, value in document.items() if name not in unused}
    if request.nested():
        later = with_earlier_state(request, progress)
        assert isinstance(later, HorizonRequest)
        assert later.continue_from is not None
        document |= later.model_dump(include={"continue_from", "plan_in_force"}, exclude_none=True)
    return document


def solve_variant(document: Document, progress: Progress) -> Trial:
    """Solve a request, or raise `InputError`."""
    result = solved(*parsed(document), progress)
    progress(1.0)
    # Dozens of variants are held at once, and only this table of each is read.
    unread = type(result.tables).model_fields.keys() - {"by_year"}
    tables = result.tables.model_copy(update=dict.fromkeys(unread))
    result = result.model_copy(update={"tables": tables})
    if getattr(result.summary, "feasible", True):
        return Trial(result)
    limits = " together with ".join(getattr(result.summary, "conflicting_limits", ()))
    return Trial(result, say(f"explain.reason.{'limits' if limits else 'target'}", limits=limits))


def try_solve_variant(document: Document, progress: Progress) -> Trial:
    """Solve a variant that was made here, and so may not be a valid request.

    Only its main figures are shown, so it goes without diagnostics.
    """
    if issubclass(MODELS[document["kind"]].request, HorizonRequest):
        document = document | {"diagnostics": False}
    try:
        return solve_variant(document, progress)
    except InputError as error:
        diverges = (error.code, error.field) == ("no_answer", ("economy", "interest_rate"))
        return Trial(None, str(error)[:500], diverges)


def request_facts(
    request: Request, trial: Trial | None = None
) -> tuple[dict[str, Any], Provenance]:
    """Return what a finding must know of the request that was explained."""
    block, budget = request.demography_block(), request.budget_block()
    objective = getattr(request, "objective", None) or getattr(request, "by", None)
    economy = request.economy_block()
    is_an_index = economy is not None and economy.gdp == INDEX
    result = trial.result if trial and request.kind == "immigrant_value" else None
    fields = {
        "gdp_is_an_index": is_an_index,
        "index_per_head": result.summary.gdp_per_head if result and is_an_index else None,
        "gdp_given": economy is not None and economy.gdp != INDEX,
        "debt_given": economy is not None and economy.debt is not None,
        "explained_kind": request.kind,
        "objective": "own" if isinstance(objective, Objective) else objective,
        "currency": budget.currency if budget else None,
        "end_year": getattr(request, "end_year", None),
    }
    place = block.place if block else None
    return fields, Provenance(place=place, foreign_born_since=arrivals_since(request))
