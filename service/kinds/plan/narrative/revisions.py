"""The assumptions and the finding of a plan that is revised."""

from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.reporting.wording import count

__all__ = ["about_revisions", "revised_finding"]


def about_revisions(request: PlanRequest, samples: int) -> str:
    """Say what the revised figures take as given."""
    return (
        f"The revised figures are a simulation in {samples:,} futures, and have no certificate. "
        f"Every {request.revise_every_years} years the plan is made anew, from the population "
        "reached and with the last deviation from the given rates carried forward. Where the "
        "limits on the population can no longer be met, they give way as little as they can."
    )


def revised_finding(request: PlanRequest, result: PlanResult) -> list[str]:
    """Say how much safer revising is, and how many immigrants it saves."""
    summary = result.summary
    if (chance := summary.revised_probability_within_limits) is None:
        return []
    sentences = [
        f"If the plan is revised every {request.revise_every_years} years, it keeps within its "
        f"limits up to {request.end_year} in {chance:.0%} of the futures, against "
        f"{summary.fixed_probability_within_limits:.0%} if it is not."
    ]
    if chance < 0.9:
        sentences.append(
            f"In nine futures of ten it misses them by at most {summary.revised_overshoot:.1%}, "
            f"against {summary.fixed_overshoot:.1%}."
        )
    if (saved := summary.immigrants_saved_by_revising) is None:
        sentences.append("No fixed plan within the same limits is as safe.")
    elif abs(saved) >= 1:
        sentences.append(
            f"On average it admits {count(abs(saved))} {'fewer' if saved > 0 else 'more'} "
            "immigrants in all than a fixed plan that is as safe."
        )
    if chance < 0.5 and request.confidence is None:
        sentences.append("Each revision aims at the very limit; a confidence would add a margin.")
    return [" ".join([*sentences, "This is a simulation, and has no certificate."])]
