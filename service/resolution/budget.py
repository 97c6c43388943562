"""Put inline the amounts that a ``budget`` takes from a profile or from datasets."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, suggestion, within
from demopt.core.notices import Notice
from demopt.service.countries.budget import SOURCE, european_accounts
from demopt.service.countries.catalogue import country_named
from demopt.service.reading.hints import listed
from demopt.service.resolution.economy import CountryProfile
from demopt.service.resolution.from_datasets import (
    credit_for,
    doubts_about,
    origin_of,
    required_dataset,
)
from demopt.service.resolution.notices import AnyNotice, notice_fields
from demopt.service.schema.budget import Budget, BudgetAccount
from demopt.service.schema.schedules import OverTime

if TYPE_CHECKING:
    from demopt.service.reading.datasets import ByAge, Dataset, FindDataset

__all__ = ["resolve_budget"]

_MOST_SOURCES = 100


def resolve_budget(
    budget: Budget,
    country: str | None,
    start_year: int,
    find_dataset: FindDataset,
    year_of_shares: int | None = None,
    as_of: int | None = None,
) -> dict[str, Any]:
    """Return a block that gives the same result with no profile and no datasets.

    The profile "country" has the shares of GDP of ``year_of_shares``, by default ``start_year``.
    """
    built_in = european_accounts(budget.labour_income) if budget.labour_income else {}
    year, sources = budget.year or start_year, list(budget.sources)
    notes: list[AnyNotice] = []
    block = budget.model_dump(exclude_unset=True, exclude={"profile", "labour_income"})
    if budget.profile == "country":
        profile = CountryProfile(
            budget, country_named(country or ""), year_of_shares or start_year, as_of
        )
        built_in = profile.accounts()
        sources += profile.sources()
        notes += profile.notices()
        if (balance := profile.primary_balance()) is not None:
            block["primary_balance"] = balance
    users = Counter(account.dataset for account in budget.accounts)
    accounts = []
    for index, given in enumerate(budget.accounts):
        account = given.model_dump(
            exclude_unset=True, exclude_none=True, exclude={"dataset", "column"}
        )
        if given.dataset is not None:
            with within("accounts", index):
                with within("dataset"):
                    dataset = required_dataset(given.dataset, find_dataset)
                column, amounts = _column(given, dataset, country, alone=users[given.dataset] == 1)
                account["amounts"], used = _in_one_year(amounts, year)
            origin = origin_of(dataset, given.dataset)
            detail = f"{origin.detail}: {column}, read as money per person a year"[:1000]
            account["origin"] = vars(origin) | {"detail": detail}
            sources.append(credit_for(dataset, given.dataset))
            field = "budget", "accounts", index, "dataset"
            notes += doubts_about(dataset, given.dataset, *field)
            if used not in (None, year):
                notes.append(
                    Notice.of("amounts_of_another_year", *field, year=used, budget_year=year)
                )
        accounts.append(account)

    # The request's own accounts keep their places, so that errors point at them.
    names = [account["name"] for account in accounts]
    accounts += [{"name": name} for name in built_in if name not in names]
    for account in accounts if budget.profile == "europe" else ():
        if account["name"] in built_in and "amounts" not in account:
            account["origin"] = {"source": "profile", "reference": budget.profile, "detail": SOURCE}
            sources.append(SOURCE)
            # The inlined block has no labour income, so findings read it from here.
            notes.append(
                Notice.of(
                    "budget_profile",
                    "budget",
                    "profile",
                    labour_income=budget.labour_income,
                    currency=budget.currency,
                )
            )
    return block | {
        "accounts": [built_in.get(account["name"], {}) | account for account in accounts],
        "sources": list(dict.fromkeys(sources))[:_MOST_SOURCES],
        **notice_fields(notes, budget),
    }


def _column(
    account: BudgetAccount, dataset: Dataset, country: str | None, *, alone: bool
) -> tuple[str, ByAge]:
    """Find an account by its name. One that has a dataset ``alone`` may take its only column."""
    with within("dataset"):
        held = dataset.amounts(country)
        if not held:
            raise InputError(
                "This dataset holds no money.",
                code="unsuitable_dataset",
                cure="Upload its file with measure=amounts.",
            )
    wanted = account.column or account.name
    matches = [name for name in held if name == wanted] or [
        name for name in held if name.casefold() == wanted.casefold()
    ]
    if not matches and account.column is None and alone:
        matches = list(held)
    if len(matches) != 1:
        cure = suggestion(wanted, held) or f" Give 'column': {listed(held, 300)}."
        raise InputError(
            f"The dataset has no account {wanted!r}.",
            "column",
            code="unknown_name",
            cure=cure.strip(),
            params={"name": wanted},
        )
    return matches[0], held[matches[0]]


def _in_one_year(amounts: ByAge, year: int) -> tuple[Any, float | None]:
    """Return the amounts of the nearest year, and that year. The growth rate carries them on."""
    used: float | None = amounts.year
    found = {}
    for sex in (*SEXES, "total"):
        if isinstance(schedule := getattr(amounts, sex), OverTime):
            used = min(schedule.years, key=lambda other: abs(other - year))
            schedule = schedule.values[schedule.years.index(used)]
        if schedule is not None:
            is_list = isinstance(schedule, list)
            found[sex] = schedule if is_list else schedule.model_dump(exclude_unset=True)
    if "total" in found and not found.keys() >= set(SEXES):
        return found["total"], used
    return {sex: found[sex] for sex in SEXES if sex in found}, used
