"""Put inline the stored scenarios that a request names, so that it outlives them."""

from collections.abc import Callable
from typing import Any, TypeAlias

from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.reporting.notices import worded
from demopt.service.schema.continuing import FROM_AN_EARLIER_RELEASE

__all__ = [
    "NOT_FOUND",
    "FindScenario",
    "is_an_earlier_plan",
    "no_scenarios",
    "with_a_note_on_its_release",
    "with_scenarios",
]

FindScenario: TypeAlias = Callable[[str], dict[str, Any]]
"""Returns the inputs of a stored scenario that has a result, or raises `InputError`."""

NOT_FOUND = "There is no such scenario with a result. GET /v1/scenarios lists those there are."

_HOLD_REQUESTS = {
    "difference": ("from", "to"),
    "sensitivity": ("request",),
    "options": ("request",),
}


def no_scenarios(scenario_id: str) -> dict[str, Any]:
    """Refuse to look a scenario up, where there is no server."""
    raise InputError(
        "Scenarios are kept by a server.",
        code="needs_server",
        cure="Send this to it, or give the request itself.",
    )


def is_an_earlier_plan(kind: str, summary: dict[str, Any]) -> bool:
    """Tell a plan of a release that broke ties otherwise and had another baseline.

    Summaries have had ``usual_immigrants`` since both changed.
    """
    has_figures = summary.get("population") is not None
    return kind == "plan" and has_figures and "usual_immigrants" not in summary


def with_a_note_on_its_release(inputs: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    """Warn that such a plan may not be found again."""
    block, summary = inputs["demography"], result["summary"]
    stored = {"year": result["tables"]["by_year"]["year"][-1], "persons": summary["population"]}
    (note,) = worded([Notice.of(FROM_AN_EARLIER_RELEASE, **stored)])
    notices = [*block.get("notices", ()), note.model_dump(mode="json")]
    return inputs | {"demography": block | {"notices": notices}}


def with_scenarios(document: Any, find_scenario: FindScenario) -> Any:
    """Replace each id by that scenario's inputs. The request has not been validated."""
    if not isinstance(document, dict):
        return document
    kind = str(document.get("kind"))
    found = _held(document, _HOLD_REQUESTS.get(kind, ()), find_scenario)
    options = document.get("options")
    if kind == "options" and isinstance(options, list):
        from demopt.service.kinds.options.request import MOST_OPTIONS

        # Too long a list is refused when it is validated.
        if len(options) <= MOST_OPTIONS:
            found["options"] = [_option(i, each, find_scenario) for i, each in enumerate(options)]
    if isinstance(start := document.get("continue_from"), dict):
        with within("continue_from"):
            if start.get("request") is not None:
                with within("request"):
                    inner = with_scenarios(start["request"], find_scenario)
                found["continue_from"] = start | {"request": inner}
            elif (scenario := start.get("scenario")) is not None:
                rest = {name: value for name, value in start.items() if name != "scenario"}
                found["continue_from"] = rest | {
                    "request": _named({"scenario": scenario}, find_scenario)
                }
    return document | found


def _held(
    document: dict[str, Any], names: tuple[str, ...], find_scenario: FindScenario
) -> dict[str, Any]:
    found = {}
    for name in names:
        if isinstance(inner := document.get(name), dict):
            with within(name):
                is_named = "scenario" in inner and "kind" not in inner
                found[name] = (
                    _named(inner, find_scenario)
                    if is_named
                    else with_scenarios(inner, find_scenario)
                )
    return found


def _option(index: int, option: Any, find_scenario: FindScenario) -> Any:
    if not isinstance(option, dict):
        return option
    with within("options", index):
        found = _held(option, ("request",), find_scenario)
        with within("change"):
            if "change" in option:
                found["change"] = with_scenarios(option["change"], find_scenario)
    return option | found


def _named(reference: dict[str, Any], find_scenario: FindScenario) -> dict[str, Any]:
    with within("scenario"):
        if not isinstance(reference["scenario"], str):
            raise InputError("Give a scenario's id, in quotes.", code="invalid_value")
        if len(reference) > 1:
            raise InputError(
                "A stored scenario is taken as it is.",
                code="conflicting_fields",
                cure="Give its id alone, or a request.",
            )
        return find_scenario(reference["scenario"])
