"""Solve one variant of a request, which may have no answer."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.errors import InputError
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import MODELS, carried_on, check, parsed, solved
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.requests import Request
from demopt.service.schema.results import Findings, Provenance

__all__ = ["Document", "Trial", "attempt", "described", "examined", "ready", "tried"]

Document: TypeAlias = dict[str, Any]
"""A request as JSON, with all its data inline."""


@dataclass(frozen=True)
class Trial:
    """A variant's result, if it has one, and the ``reason`` if that is no answer."""

    findings: Findings[Any, Any] | None
    reason: str | None = None

    def figures(self, indicators: list[str]) -> Array:
        """Return some fields of the summary, with NaN for what is not known."""
        summary = self.findings.summary if self.findings and not self.reason else None
        return np.array([getattr(summary, name, None) for name in indicators], float)

    def by_year(self, column: str) -> dict[int, float | None]:
        """Return a column of the table ``by_year``, if there is one."""
        tables = self.findings.tables if self.findings and not self.reason else None
        table = getattr(tables, "by_year", None)
        return dict(
            zip(getattr(table, "year", ()), getattr(table, column, None) or (), strict=False)
        )


def examined(document: Document) -> tuple[AnyKind, Request]:
    """Validate and check a request that is to be explained."""
    kind, request = parsed(document)
    if not kind.indicators:
        others = ", ".join(name for name, each in MODELS.items() if each.indicators)
        raise InputError(f"A {kind.name} cannot be explained. These kinds can: {others}.", "kind")
    check(kind, request)
    return kind, request


def ready(document: Document, progress: Progress) -> Document:
    """Do once what all variants share, and leave out what moves no main figure."""
    _, request = parsed(document)
    unused = {"name", "revise_every_years", "observed"}
    if not document.get("confidence"):
        unused.add("uncertainty")
    document = {name: value for name, value in document.items() if name not in unused}
    if request.nested():
        later = carried_on(request, progress)
        assert isinstance(later, HorizonRequest)
        assert later.continue_from is not None
        document["continue_from"] = later.continue_from.model_dump(exclude_none=True)
    return document


def tried(document: Document, progress: Progress) -> Trial:
    """Solve a request, or raise `InputError`."""
    findings = solved(*parsed(document), progress)
    progress(1.0)
    if getattr(findings.summary, "feasible", True):
        return Trial(findings)
    limits = " together with ".join(getattr(findings.summary, "conflicting_limits", ()))
    return Trial(findings, f"No plan meets {limits or 'the target'}.")


def attempt(document: Document, progress: Progress) -> Trial:
    """Solve a variant that was made here, and so may not be a valid request."""
    try:
        return tried(document, progress)
    except InputError as error:
        return Trial(None, str(error)[:500])


def described(request: Request) -> tuple[dict[str, Any], Provenance]:
    """Return what a story must know of the request that was explained."""
    block, budget = request.demography_block(), request.budget_block()
    fields = {
        "explained_kind": request.kind,
        "objective": getattr(request, "objective", None) or getattr(request, "by", None),
        "currency": budget.currency if budget else None,
        "end_year": getattr(request, "end_year", None),
    }
    return fields, Provenance(place=block.place if block else None)
