"""What to know before relying on the figures of an economy."""

from collections.abc import Iterator

from demopt.core.notices import Notice
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.tables.economy import EconomyReport
from demopt.service.schema.budget import BudgetAccount
from demopt.service.schema.economy import INDEX, Economy
from demopt.service.schema.schedules import OverTime

__all__ = ["on_the_economy", "on_the_gap"]

_LARGEST_RATIO = 3.0


def on_the_economy(model: TrajectoryModel) -> Iterator[Notice]:
    """Yield the caveats on a request's economy, if it has one."""
    request, population = model.request, model.population
    if (economy := request.economy_block()) is None:
        return
    if (budget := request.budget_block()) is None or population.budget is None:
        if economy.debt is not None or economy.interest_rate != Economy().interest_rate:
            field = "interest_rate" if economy.debt is None else "debt"
            yield Notice.of("debt_without_budget", "economy", field)
    else:
        if (debt := economy.debt) and economy.gdp == INDEX and abs(debt) < _LARGEST_RATIO:
            facts = {"debt": debt, "gdp": INDEX, "share": debt / INDEX, "meant": debt * INDEX}
            yield Notice.of("debt_looks_like_a_ratio", "economy", "debt", **facts)
        yield from _on_paths(budget.accounts)
        like_natives = all(own.factor == own.earnings == 1 for own in population.weights.values())
        sets_the_inflow = request.chooses_immigrants() or request.demography.adjust.extra_immigrants
        if like_natives and sets_the_inflow and not request.values_arrivals():
            yield Notice.of("immigrants_earn_as_natives", "earnings")
    if request.weights is None and population.generations[0].weights.employment is None:
        yield Notice.of("labour_by_working_ages", "economy")


def on_the_gap(model: TrajectoryModel, gap: float | None) -> Iterator[Notice]:
    """Say why a run with an economy and a budget has no long-run gap, and what would give one."""
    economy = model.request.economy_block()
    if gap is not None or economy is None or model.population.budget is None:
        return
    report = EconomyReport(model.settled, 0)
    lowest = max(each.lowest_rate() for each in (report.given, report.no_reform))
    if lowest > economy.interest_rate:
        facts = {"rate": economy.interest_rate, "lowest": lowest}
        yield Notice.of("no_long_run_gap", "economy", "interest_rate", **facts)


def _on_paths(accounts: list[BudgetAccount]) -> Iterator[Notice]:
    def is_official(account: BudgetAccount) -> bool:
        return account.has_amounts and isinstance(account.share_of_gdp, OverTime)

    spending = [each for each in accounts if each.side == "spending"]
    pensions = [each for each in spending if "pension" in each.name.lower()]
    pensions = pensions or [each for each in spending if each.follows_retirement]
    if pensions and all(
        each.has_amounts and not is_official(each) and not isinstance(each.index, OverTime)
        for each in pensions
    ):
        yield Notice.of("pensions_frozen", "budget", account=pensions[0].name)
    for each in accounts:
        if is_official(each) and each.index not in (None, 1):
            yield Notice.of("index_on_official_path", "budget", account=each.name)
