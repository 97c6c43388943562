"""Put inline what a built-in country gives to an ``economy``, and to the profile "country"."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.service.countries import economy as data
from demopt.service.countries.budget import SOURCE
from demopt.service.countries.catalogue import Country
from demopt.service.schema.budget import REMAINDER, TAXES, Budget, BudgetAccount
from demopt.service.schema.economy import Economy
from demopt.service.schema.horizon import DatedRequest

__all__ = ["CountryProfile", "check_stream_amounts", "with_pay_by_age"]

_PENSIONS = "pensions"
_SPENDING = (_PENSIONS, "health", "education", "other benefits", REMAINDER)
# Without a share of their own, other benefits are part of the remainder.
_REQUIRED = (_PENSIONS, "health", "education", REMAINDER)
_MOST_SOURCES = 100


def with_pay_by_age(economy: Economy, country: Country) -> dict[str, Any]:
    """Return the block with the built-in ``productivity_by_age``."""
    return economy.model_dump(exclude_unset=True) | {
        "productivity_by_age": data.age_curve("pay").tolist(),
        "origin": {"source": "country", "reference": country.code, "detail": data.PAY_SOURCE},
        "sources": list(dict.fromkeys([*economy.sources, data.PAY_SOURCE]))[:_MOST_SOURCES],
    }


def check_stream_amounts(request: DatedRequest, budget: Budget) -> None:
    """Refuse a stream's money beside a curve that has a shape and no unit."""
    shapes = set(_SPENDING) - {each.name for each in budget.accounts if each.has_amounts}
    for index, stream in enumerate(request.listed_streams()):
        for name in sorted(shapes.intersection(stream.amounts or ())):
            raise InputError(
                f'The profile "country" gives {name!r} a shape by age and no sums of money, so a '
                "stream's amounts cannot be set against it.",
                *("streams", index, "amounts", name),
                code="conflicting_fields",
                cure="Give that account of the budget its own amounts, in the same unit.",
                params={"account": name},
            )


@dataclass(frozen=True)
class CountryProfile:
    """What the profile "country" adds to a ``budget`` that starts in ``year``."""

    budget: Budget
    country: Country | None
    year: int
    as_of: int | None = None

    def accounts(self) -> dict[str, dict[str, Any]]:
        """Return each account as a request writes it. The request's own fields go over these."""
        found = {}
        for name in self._spending:
            account: dict[str, Any] = {"name": name, "side": "spending"}
            if name == _PENSIONS:
                account |= {"follows_retirement": True, "follows_earnings": True}
            if not self._own(name).has_amounts:
                account["amounts"] = self._amounts(name)
            if name in self._shares:
                account["share_of_gdp"] = self._shares[name]
            found[name] = account | self._origin(name)
        return found | {TAXES: {"name": TAXES, "side": "revenue"}}

    def primary_balance(self) -> float | None:
        """Return the balance that sizes the taxes, unless they have a size of their own."""
        if not _has_size(self._own(TAXES)):
            return self.budget.primary_balance or 0.0
        if self.budget.primary_balance is not None:
            raise InputError(
                f"This sizes the account {TAXES!r}, which has a size of its own.",
                "primary_balance",
                code="conflicting_fields",
                cure="Leave one of the two out.",
            )
        return None

    def sources(self) -> list[str]:
        """Return the credits for all that is taken."""
        return [credit for name in self._spending for credit in self._credits(name)]

    def notices(self) -> list[Notice]:
        """Say what is assumed, of the parts that the request has not replaced."""
        field = "budget", "profile"
        notes = []
        if self.as_of is not None and self._shares:
            notes.append(Notice.of("as_of_accounts", *field, year=self.as_of))
        if any(SOURCE in self._credits(name) for name in self._spending):
            notes.append(Notice.of("country_profile_split", *field))
        if not self._own(_PENSIONS).has_amounts and not data.retirement_ages(self.country):
            notes.append(Notice.of("retirement_age_borrowed", *field))
        if self.country is not None and _PENSIONS in self._shares:
            name = self.country.name
            if self._official:
                notes.append(Notice.of("pensions_follow_ageing_report", *field, country=name))
            elif not self._is_in_the_report:
                dates = {"year": data.pensions_year(self.country), "start_year": self.year}
                notes.append(Notice.of("pensions_carried", *field, country=name, **dates))
        if REMAINDER in self._shares:
            notes.append(Notice.of("other_spending_is_a_remainder", *field, year=data.SHARES_YEAR))
        return [*notes, Notice.of("pensions_ignore_contributions", *field)]

    def _own(self, name: str) -> BudgetAccount:
        given = (each for each in self.budget.accounts if each.name == name)
        return next(given, BudgetAccount(name=name))

    @property
    def _is_in_the_report(self) -> bool:
        return bool(self.country and data.official_pensions(self.country, self.year))

    @cached_property
    def _official(self) -> dict[str, list[float]] | None:
        # An index is the request's own path, and on top of the report's it would count twice.
        # Pensions then only start at the report's level.
        if self.country is None or self._own(_PENSIONS).index is not None:
            return None
        return data.official_pensions(self.country, self.year)

    @cached_property
    def _shares(self) -> dict[str, Any]:
        """The country's shares of GDP, for the accounts that have no share or total."""
        shares: dict[str, Any] = {}
        if self.country is not None:
            shares |= data.spending_shares(self.country, self.year)
        if self._official:
            shares[_PENSIONS] = self._official
        return {
            name: share
            for name, share in shares.items()
            if self._own(name).total is None and self._own(name).share_of_gdp is None
        }

    @cached_property
    def _spending(self) -> list[str]:
        """The names of the accounts of spending, each of which has a size."""
        named = {each.name for each in self.budget.accounts}
        wanted = [n for n in _SPENDING if n in _REQUIRED or n in named or n in self._shares]
        if missing := [n for n in wanted if n not in self._shares and not _has_size(self._own(n))]:
            place = self.country.name if self.country else "a population of your own"
            raise InputError(
                f"There are no built-in shares of GDP for {place}. They cover "
                f"{', '.join(data.covered_countries())}.",
                "profile",
                code="missing_field",
                cure=f"Under accounts, give a share_of_gdp to {', '.join(map(repr, missing))}, as "
                f'in {{"name": "{missing[0]}", "share_of_gdp": 0.08}}.',
                params={"accounts": missing},
            )
        return wanted

    def _amounts(self, name: str) -> Any:
        if name == _PENSIONS:
            return dict(zip(SEXES, data.pension_curves(self.country).tolist(), strict=True))
        return [1.0] if name == REMAINDER else data.age_curve(name).tolist()

    def _credits(self, name: str) -> list[str]:
        credits = []
        if name != REMAINDER and not self._own(name).has_amounts:
            credits.append(SOURCE)
            if name == _PENSIONS and data.retirement_ages(self.country):
                credits.append(data.AGES_SOURCE)
        if name in self._shares:
            of_pensions = data.REPORT_SOURCE if self._is_in_the_report else data.PENSIONS_SOURCE
            credits.append(of_pensions if name == _PENSIONS else data.SHARES_SOURCE)
        return credits

    def _origin(self, name: str) -> dict[str, Any]:
        if self._own(name).has_amounts:
            return {}
        detail = "; ".join(self._credits(name)) or "The same for each person"
        return {"origin": {"source": "profile", "reference": "country", "detail": detail}}


def _has_size(account: BudgetAccount) -> bool:
    return account.has_amounts or account.total is not None or account.share_of_gdp is not None
