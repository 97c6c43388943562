"""Check a bundle and solve it again, with no server and no database."""

from dataclasses import dataclass, field, replace
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from demopt.core.arrays import Progress, ignore_progress
from demopt.core.errors import DemoptError, InputError
from demopt.service.exports.bundle import INPUTS, RESULT, Bundle, read_bundle, versions
from demopt.service.json_text import DEEPEST_NESTING, read_json
from demopt.service.scenarios import answer
from demopt.verification_figures import TOLERANCE, Comparison, Difference, same_optimum

__all__ = ["Verification", "verify"]

_SHOWN = 10
_HEADLINES = {
    "agrees": "The result agrees: all {compared:,} figures were found again, {within}.",
    "same_optimum": (
        "The optimum has the same value, {within}, but {differing:,} of {compared:,} figures "
        "differ. Equally good answers can differ so between versions or machines. A result that "
        "was edited can too, so these figures are not confirmed."
    ),
    "differs": "The result differs: {differing:,} of {compared:,} figures are not {within}.",
    "altered": "The bundle was altered after it was written, so it was not solved.",
    "unsolved": "The result is not confirmed, because this demopt cannot solve its inputs.",
}


@dataclass(frozen=True)
class Verification:
    """What `verify` found. ``str()`` gives it in words, and it is true only if it ``agrees``.

    Attributes
    ----------
    compared
        The number of figures that were compared.
    faults
        Why a bundle is ``altered`` or ``unsolved``.
    added
        The fields that only the new result has.
    versions
        Those that differ, each as the bundle's and this process's.
    """

    verdict: Literal["agrees", "same_optimum", "differs", "altered", "unsolved"]
    scenario: dict[str, Any]
    approval: dict[str, Any] | None
    versions: dict[str, tuple[str, str]]
    compared: int = 0
    differences: list[Difference] = field(default_factory=list, repr=False)
    faults: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list, repr=False)

    @property
    def agrees(self) -> bool:
        return self.verdict == "agrees"

    def __bool__(self) -> bool:
        return self.agrees

    def __str__(self) -> str:
        lines = [
            _HEADLINES[self.verdict].format(
                compared=self.compared,
                differing=len(self.differences),
                within=f"within a relative tolerance of {TOLERANCE:g}",
            ),
            *(f"  {each}" for each in (*self.faults, *self.differences[:_SHOWN])),
        ]
        if len(self.differences) > _SHOWN:
            lines.append(f"  and {len(self.differences) - _SHOWN:,} more")
        if self.compared:
            lines.append("Wording and the solver's diagnostics were not compared.")
        if self.added:
            count, first = len(self.added), self.added[0]
            lines.append(f"Fields that only the new result has: {count:,}, such as {first}.")
        if self.verdict != "altered":
            lines.append(f"The files of scenario {self.scenario.get('id')} match their hashes.")
            lines.append(self._approval())
        lines += [
            f"The version of {name} differs: {theirs} in the bundle, {ours} here."
            for name, (theirs, ours) in self.versions.items()
        ]
        # Text in the bundle must not send control codes to the terminal.
        return "\n".join("".join(c if c.isprintable() else " " for c in each) for each in lines)

    def _approval(self) -> str:
        if self.approval is None:
            return "The bundle holds no approval."
        approver = self.approval.get("by") or "an anonymous caller"
        return (
            f"The bundle says that {approver} approved these inputs and this result "
            f"at {self.approval.get('at')}. It is not signed, so only the service can confirm that."
        )


def verify(file: str | PathLike[str] | bytes, *, progress: Progress | None = None) -> Verification:
    """Check a bundle's hashes, solve its inputs again and compare the figures.

    ``file`` is a path, or the bundle's bytes. One that is no readable bundle raises `InputError`.
    """
    bundle = _read(file)
    manifest, ours = bundle.manifest, versions()
    differing = {
        name: (theirs, ours[name])
        for name, theirs in manifest.exported_with.items()
        if ours.get(name, theirs) != theirs
    }
    found = Verification("altered", manifest.scenario, manifest.approval, differing)
    if faults := bundle.alterations():
        return replace(found, faults=faults)
    inputs, stored = _document(bundle, INPUTS), _document(bundle, RESULT)
    if not all(stored.get(k) and isinstance(stored[k], dict) for k in ("summary", "tables")):
        raise InputError(f"The bundle's {RESULT} lacks a summary or tables.", code="invalid_value")
    provenance = stored.get("provenance")
    solver = provenance.get("version") if isinstance(provenance, dict) else None
    if solver and solver != ours["demopt"]:
        found = replace(found, versions=differing | {"demopt": (str(solver), ours["demopt"])})
    try:
        solved = answer(inputs, progress or ignore_progress).result
    except DemoptError as error:
        return replace(found, verdict="unsolved", faults=str(error).splitlines())
    figures = Comparison.of(inputs, stored, solved.model_dump(mode="json"))
    if not figures.compared:
        raise InputError(f"The bundle's {RESULT} holds no figures.", code="invalid_value")
    found = replace(
        found, compared=figures.compared, differences=figures.differences, added=figures.added
    )
    if not figures.differences:
        return replace(found, verdict="agrees")
    tied = same_optimum(inputs["kind"], stored, figures)
    return replace(found, verdict="same_optimum" if tied else "differs")


def _read(file: str | PathLike[str] | bytes) -> Bundle:
    try:
        with BytesIO(file) if isinstance(file, bytes) else Path(file).open("rb") as opened:
            return read_bundle(opened)
    except OSError as error:
        cause = f"Cannot read {file!s}: {error.strerror or error}."
        raise InputError(cause, code="invalid_value") from None


def _document(bundle: Bundle, name: str) -> dict[str, Any]:
    try:
        # Inputs hold the scenarios that they continue, and so nest deeper than a request.
        document = read_json(bundle.files[name], 4 * DEEPEST_NESTING)
    except InputError:
        document = None
    if not isinstance(document, dict):
        raise InputError(f"The bundle's {name} is not a JSON object.", code="invalid_value")
    return document
