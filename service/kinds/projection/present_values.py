"""What the kinds that take present values share."""

from demopt.core.notices import Notice
from demopt.core.projection.valuation import Valuation
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.reporting.numbers import listed
from demopt.service.reporting.templates import say

__all__ = ["about_values", "at_other_rates", "on_divergence", "valuation_of"]


def valuation_of(model: TrajectoryModel) -> Valuation:
    """Carry a request's population on until its rates have settled, and refuse endless sums."""
    valuation = Valuation(model.settled.population, model.request.discounting())
    valuation.check()
    return valuation


def about_values(valuation: Valuation) -> str:
    """Say what present values take as given."""
    years, rates = valuation.population.demography.grid.years, valuation.discounting
    return (
        f"Present values are as of 1 January {years[0]:.0f}, with growth of "
        f"{100 * rates.growth_rate:.3g}% and a discount rate of {100 * rates.discount_rate:.3g}% a "
        "year. They follow each arrival and all descendants for ever, with the rates of "
        f"{years[-2]:.0f} held. Children are counted with their mothers, and those who leave take "
        "no pension with them."
    )


def on_divergence(valuations: dict[float, Valuation | None], rate: float) -> list[Notice]:
    """Warn where a discount rate one point lower would have no limit."""
    if valuations[round(rate - 0.01, 12)] is not None:
        return []
    return [Notice.of("present_value_near_divergence", "budget", "discount_rate", rate=rate)]


def at_other_rates(rates: list[float], figures: list[str | None]) -> str:
    """List a figure at one point below and one above the rate in the middle."""
    middle = len(rates) // 2
    return listed(
        [
            say(
                f"projection.budget.{'at_rate' if figures[row] else 'endless_at_rate'}",
                figure=figures[row],
                rate=rates[row],
            )
            for row in (middle - 1, middle + 1)
        ]
    )
