"""The findings about momentum and its control."""

from demopt.service.kinds.momentum.request import MomentumControlRequest, MomentumRequest
from demopt.service.kinds.momentum.result import MomentumControlResult, MomentumResult
from demopt.service.reporting import numbers
from demopt.service.reporting.scale import counts_persons, on_the_scale
from demopt.service.reporting.templates import say
from demopt.service.schema.notices import Finding

__all__ = ["control", "momentum"]


def _size(ratio: float) -> str:
    """Name a size by its ratio to that at the start."""
    key = {0.0: "tiny", 1.0: "same"}.get(round(ratio, 2), "larger" if ratio > 1 else "smaller")
    return say(f"momentum.size.{key}", ratio=ratio)


def momentum(request: MomentumRequest, result: MomentumResult) -> Finding:
    """Say how far the population goes on changing."""
    summary, years = result.summary, request.transition_years
    first, last = summary.initial_population, summary.ultimate_population
    lines = [say("momentum.momentum.at_once", size=_size(summary.momentum))]
    if years:
        size = _size(summary.gradual_momentum)
        lines.insert(0, say("momentum.momentum.gradual", years=years, size=size))
    in_persons = counts_persons(first)
    women = [say("momentum.momentum.women", first=first, last=last)] if in_persons else []
    replacement = say("momentum.momentum.replacement", replacement=summary.replacement_fertility)
    return Finding(
        question=say("momentum.momentum.question"),
        headline=" ".join([lines[0], *women]),
        paragraphs=[
            *lines[1:],
            " ".join([replacement, say("momentum.momentum.cause")]),
            " ".join([say("momentum.method"), *on_the_scale(in_persons)]),
        ],
    )


def control(request: MomentumControlRequest, result: MomentumControlResult) -> Finding:
    """Say what fertility should do, and what becomes of the women."""
    summary, fertility = result.summary, result.tables.by_year.total_fertility
    first, second, last = fertility[0], fertility[1], fertility[-1]
    key = "raise" if second > first else "lower"
    if numbers.ratio(first) == numbers.ratio(second):
        key = "keep"
    step = say(f"momentum.control.{key}", first=first, next=second, last=last, years=request.years)
    in_persons = counts_persons(summary.initial_population)
    women = say(
        "momentum.control.women" if in_persons else "momentum.control.women_unscaled",
        first=summary.initial_population,
        last=summary.final_population,
        size=_size(summary.population_ratio),
    )
    turns = [
        say("momentum.control.turns", **each.params, lowest=min(fertility), highest=max(fertility))
        for each in result.notices
        if each.code == "fertility_turns"
    ]
    method = [say("momentum.method"), say("momentum.control.steering"), *on_the_scale(in_persons)]
    aim = say("momentum.control.aim_with_size" if request.size_weight else "momentum.control.aim")
    return Finding(
        question=say("momentum.control.question"),
        headline=f"{step} {women}",
        paragraphs=[*turns, aim, " ".join(method)],
    )
