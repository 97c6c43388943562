"""The sentences that tell a reader what a result takes as given."""

from demopt.core.demography.dependency import SHIFTED_FROM
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.migration.emigration import ReturnMigration, hidden_returns
from demopt.core.notices import Notice
from demopt.service.schema.requests import PopulationRequest

__all__ = ["NOT_A_FORECAST", "about_families", "about_population", "on_fixed_emigration"]

NOT_A_FORECAST = "This is arithmetic under the assumptions listed here, not a forecast or advice."


_LARGE_SHARE = 0.15


def on_fixed_emigration(demography: Demography) -> list[Notice]:
    """Warn, where immigrants are chosen, of large emigration that does not follow them."""
    if demography.population is None or demography.returns.share:
        return []
    hazard = demography.emigration[0]
    if hidden_returns(demography.population, demography.immigrants[0], hazard) < _LARGE_SHARE:
        return []
    emigrants = float((hazard * demography.population).sum())
    return [Notice.of("emigration_ignores_immigration", "return_migration", emigrants=emigrants)]


def about_families(adult_age: int | None) -> list[str]:
    """Say how children come, if they come with adults."""
    if adult_age is None:
        return []
    return [
        f"Only those aged {adult_age} or more are chosen. Each brings the children who come with "
        "adults of that age in the given inflow, and every total counts them too."
    ]


def about_population(
    request: PopulationRequest, returns: ReturnMigration, working_ages: str
) -> list[str]:
    """Describe who is counted, who works, and how immigrants differ from natives."""
    lines = []
    if len(request.demography.modelled_sexes()) == 1:
        lines.append("The model holds women only: every count is of women.")
    if isinstance(request.weights, str):
        who = "in the labour force" if request.weights == "participation" else "employed"
        lines.append(f"Those {who} count as workers, everyone else as a dependant.")
    elif request.weights or any(generation.weights for generation in request.generations):
        lines.append("The dependency ratio is weighted need over weighted support.")
    else:
        lines.append(f"Everyone {working_ages} counts as a worker, everyone else as a dependant.")
    if request.participation_gap_closed is not None:
        lines.append(
            "At each age where women work less than men, participation_gap_closed is the share of "
            "that gap that is closed. Their fertility stays as it is."
        )
    if request.retirement_shift is not None:
        lines.append(
            f"From age {SHIFTED_FROM}, people work as those younger by retirement_shift do."
            if request.kind_of_weights()
            else "People work for retirement_shift years beyond the end of those ages."
        )
    streams = getattr(request, "streams", None) or ()
    if request.integration or any(stream.integration for stream in streams):
        lines.append(
            "Arrivals give only the share of their age's support that integration sets for their "
            "years since arrival."
        )
    if request.generations or request.fertility_factors:
        lines.append(
            "Immigrants and their descendants have the rates given for their generation; a "
            "child's generation follows its mother's."
        )
    elif all(stream.fertility_factor == 1 for stream in streams):
        lines.append("Immigrants have the natives' fertility, mortality and emigration on arrival.")
    if returns.share:
        lines.append(
            f"{returns.share:.0%} of arrivals are temporary and stay {returns.mean_stay_years:g} "
            "years on average, on top of other emigration. Their children stay."
        )
    return lines
