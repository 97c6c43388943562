"""The ``budget`` block: public revenue and spending by age."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography import budget as core
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, suggestion, within
from demopt.service.schema.base import (
    LARGEST_SUM,
    Input,
    Positive,
    Text,
    Year,
    refuse_percentage,
    repeated_name,
)
from demopt.service.schema.block_notices import BlockNotices
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.schedules import Level, OverTime, SignedSchedule, to_path, to_schedule

__all__ = [
    "ACCOUNT_EXAMPLE",
    "MOST_ACCOUNTS",
    "REMAINDER",
    "TAXES",
    "AccountName",
    "Amounts",
    "Budget",
    "BudgetAccount",
    "BudgetField",
    "to_amounts",
]

MOST_ACCOUNTS = 30
TAXES = "taxes"
"""The account that `primary_balance` sizes."""
REMAINDER = "other spending"
"""The account for which results also give their main figure at a marginal share of 0."""
_HIGHEST_INDEX = 10.0
ACCOUNT_EXAMPLE = '"budget": {"profile": "europe", "labour_income": 40000}, or your own accounts'

# An account is a column of several tables, beside these.
_OTHER_COLUMNS = frozenset(
    {"year", "revenue", "spending", "balance", "sex", "age", "stream", "immigrants", "points"}
    | {"working_years", "dependent_years", "value", "value_p10", "value_p90"}
    | {"fiscal_value", "descendants_fiscal_value"}
    | {"dependency_value", "descendants_dependency_value"}
)

AccountName: TypeAlias = Annotated[str, Field(min_length=1, max_length=200)]


class AmountsBySex(Input):
    """Money per person a year, for each sex."""

    female: SignedSchedule
    """Money per woman a year, by age."""
    male: SignedSchedule | None = None
    """It may be left out only where the model holds women alone."""


def _amounts_form(value: Any) -> str:
    by_sex = isinstance(value, AmountsBySex) or (isinstance(value, dict) and value.keys() & SEXES)
    return "<sexes>" if by_sex else "<schedule>"


Amounts: TypeAlias = Annotated[
    Annotated[SignedSchedule, Tag("<schedule>")] | Annotated[AmountsBySex, Tag("<sexes>")],
    Discriminator(_amounts_form),
]


def to_amounts(amounts: Amounts, sexes: int, *field: str | int) -> core.Amounts:
    """Hand amounts per person to the core. ``field`` is where the request gives them."""
    if not isinstance(amounts, AmountsBySex):
        return core.Amounts((to_schedule(amounts, "uniform"),) * sexes, (field,) * sexes)
    if sexes == 2 and amounts.male is None:
        cure = "Give them too, or one schedule for both sexes."
        raise InputError(
            "The men's amounts are missing.", *field, "male", code="missing_field", cure=cure
        )
    schedules = tuple(to_schedule(getattr(amounts, sex), "uniform") for sex in SEXES[:sexes])
    return core.Amounts(schedules, tuple((*field, sex) for sex in SEXES[:sexes]))


class BudgetAccount(Input):
    """One kind of revenue or spending. One that is named in the profile takes the rest from it."""

    name: AccountName
    """The account's name, by which limits and results refer to it."""
    side: core.Side | None = None
    """Whether it is revenue or spending. Default: as in the profile."""
    amounts: Amounts | None = None
    """Money per person a year in the budget's `year`: a schedule, or one under `female` and
    `male`. The last age's value continues."""
    dataset: Annotated[str, Field(max_length=100)] | None = None
    """In place of `amounts`: the id of a dataset that was uploaded with `measure=amounts`."""
    column: AccountName | None = None
    """The dataset's name for the account. Default: `name`, or the only one that it has."""
    follows_work: bool | None = None
    """Whether it is multiplied by `integration` and `earnings`, and rises where more women work.
    Default: true for revenue, false for spending."""
    follows_earnings: bool | None = None
    """Whether it is multiplied by `integration` and `earnings` alone, as a pension that is earned.
    Default: false."""
    follows_retirement: bool | None = None
    """Whether it moves with `retirement_shift`. Default: false."""
    total: Annotated[float, Field(ge=0, le=LARGEST_SUM)] | None = None
    """The national sum in the budget's `year`, before any `retirement_shift`. The amounts are
    rescaled to it."""
    share_of_gdp: Level | None = None
    """In place of `total`, with an `economy`: its size at the start, as a fraction. Without
    `amounts` it is that share of every year's GDP. With `amounts` and {"years", "values"}, it is an
    official projection that the run with no reform follows."""
    index: Level | None = None
    """Multiplies it in each year, as the mean pension over the mean wage does. Default: 1."""
    marginal_share: Annotated[float, Field(ge=0)] | None = None
    """The fraction of it that follows the people. The rest stays as it is with no reform, as
    defence does. Default: 1."""
    origin: ScheduleOrigin | None = None
    """Where the amounts came from, for the table `sources`."""

    @property
    def has_amounts(self) -> bool:
        """Whether it gives or names amounts by age."""
        return self.amounts is not None or self.dataset is not None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.total is not None and self.share_of_gdp is not None:
            raise InputError(
                f"The account {self.name!r} has both a total and a share of GDP.",
                "share_of_gdp",
                code="conflicting_fields",
                cure="Each sets its size, so leave one of the two out.",
                params={"account": self.name},
            )
        for name, most in (("share_of_gdp", 1), ("marginal_share", 1), ("index", _HIGHEST_INDEX)):
            level = getattr(self, name)
            highest = max(level.values) if isinstance(level, OverTime) else level or 0.0
            if highest > most:
                raise InputError(
                    f"The {name} of {self.name!r} cannot be above {most:g}.",
                    name,
                    code="share_above_one" if most == 1 else "implausible_value",
                    cure=f"Give a fraction, such as {highest / 100:g} for {highest:g}%.",
                    params={"value": highest, "maximum": most},
                )
        return self

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.amounts is not None and self.dataset is not None:
            raise InputError(
                "Give amounts or a dataset, not both.", "dataset", code="conflicting_fields"
            )
        if self.column is not None and self.dataset is None:
            raise InputError(
                "This names a column of a dataset.",
                "column",
                code="missing_field",
                cure="Give 'dataset' too.",
            )
        if self.name in _OTHER_COLUMNS or self.name.startswith("baseline_"):
            cause = f"Each account is a column of the results, where {self.name!r} is taken."
            raise InputError(
                cause,
                "name",
                code="duplicate_name",
                cure=f"Choose another name, such as 'public {self.name}'.",
                params={"name": self.name},
            )
        return self


class Budget(Input):
    """Public accounts under fixed profiles by age. It stands beside the dependency ratio."""

    growth_rate: float = core.Discounting.growth_rate
    """The fraction by which all amounts per person grow each year, from −0.1 to 0.2. With an
    `economy`, the default is its `productivity_growth`."""
    discount_rate: float = core.Discounting.discount_rate
    """A fraction a year, for present values, from −0.1 to 0.5."""
    year: Year | None = None
    """The year of the amounts and totals, from which they grow. Default: `start_year`."""
    currency: Annotated[str, Field(max_length=20)] | None = None
    """A label for the findings and charts, such as "EUR"."""
    accounts: list[BudgetAccount] = Field(default=[], max_length=MOST_ACCOUNTS)
    profile: Literal["europe", "country"] | None = None
    """Adds accounts from built-in curves. `europe` gives "taxes", "public services" and "cash
    benefits". `country` needs an `economy`, and gives "pensions", "health", "education", "other
    benefits", "other spending" and "taxes" at the country's shares of GDP."""
    primary_balance: float | None = None
    """The balance before interest in `start_year`, as a fraction of GDP. It sizes the account
    "taxes", which then has no amounts or share. Default with the profile `country`: 0."""
    balanced: bool = False
    """For `immigrant_value` and `max_fiscal_value`, with an `economy`: adds revenue of the
    constant share of GDP at which the run with no reform repays the debt."""
    labour_income: Positive | None = None
    """For `europe`: the mean yearly labour income of everyone aged 30 to 49, working or not."""
    sources: list[Text] = Field(default=[], max_length=100)
    """Credit for the amounts; repeated in the result's provenance."""
    notes: list[Text] = Field(default=[], max_length=100)
    """Caveats on the amounts; repeated in the result's warnings."""
    notices: BlockNotices = Field(default=[])
    """The codes and figures of the notes that demopt wrote; repeated in the result's notices."""

    @model_validator(mode="after")
    def _rates_are_fractions(self) -> Self:
        refuse_percentage("growth_rate", self.growth_rate, -0.1, 0.2)
        refuse_percentage("discount_rate", self.discount_rate, -0.1, 0.5)
        refuse_percentage("primary_balance", self.primary_balance, -0.5, 0.5)
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.profile == "europe" and self.labour_income is None:
            cure = "Give the mean yearly labour income of everyone aged 30 to 49."
            raise InputError(
                "The profile's curves are multiples of it.",
                "labour_income",
                code="missing_field",
                cure=cure,
            )
        if self.profile != "europe" and self.labour_income is not None:
            raise InputError(
                'This scales the profile "europe".',
                "labour_income",
                code="missing_field",
                cure='Set "profile": "europe", or leave this out.',
            )
        names = [account.name for account in self.accounts]
        for index, account in enumerate(self.accounts):
            if account.name in names[:index]:
                raise repeated_name("accounts", index, account.name)
            # A profile's accounts are filled in first, and checked then.
            if self.profile is None and account.side is None:
                cause = f"The account {account.name!r} has no side."
                raise InputError(
                    cause,
                    "accounts",
                    index,
                    "side",
                    code="missing_field",
                    cure='Give "revenue" or "spending".',
                    params={"account": account.name},
                )
            if self.profile is None and not account.has_amounts:
                with within("accounts", index):
                    self._check_share_of_gdp(account)
        if self.profile is None and self.primary_balance is not None and not self._sized_taxes():
            raise InputError(
                f"This sizes an account {TAXES!r} that has no amounts and no share of its own, and "
                "there is none.",
                "primary_balance",
                code="conflicting_fields",
                cure=f'Give {{"name": "{TAXES}", "side": "revenue"}}, or leave this out.',
            )
        return self

    def _sized_taxes(self) -> list[BudgetAccount]:
        """Return the account that is as large as the primary balance requires, if there is one."""
        return [
            each
            for each in self.accounts
            if self.primary_balance is not None
            and each.name == TAXES
            and not each.has_amounts
            and each.share_of_gdp is None
        ]

    def _check_share_of_gdp(self, account: BudgetAccount) -> None:
        """Refuse an account without amounts, unless it is a share of GDP and nothing else."""
        if account.share_of_gdp is None and account not in self._sized_taxes():
            raise InputError(
                f"The account {account.name!r} has no amounts.",
                "amounts",
                code="missing_field",
                cure="Give money per person a year by age, a 'dataset', or a 'share_of_gdp'.",
                params={"account": account.name},
            )
        for name in ("total", "follows_work", "follows_earnings", "follows_retirement"):
            if getattr(account, name) is not None:
                raise InputError(
                    f"The account {account.name!r} has no amounts, so it follows GDP alone.",
                    name,
                    code="conflicting_fields",
                    cure="Leave this out, or give amounts by age.",
                    params={"account": account.name},
                )

    @property
    def has_accounts(self) -> bool:
        """Whether it gives more than the two rates."""
        return bool(self.accounts or self.profile)

    def needs_resolving(self) -> bool:
        """Tell whether any amounts are named, and not given."""
        return self.profile is not None or any(each.dataset is not None for each in self.accounts)

    def in_shares_of_gdp(self) -> tuple[str | int, ...] | None:
        """Return the first field that has no meaning without an economy, if there is one."""
        fields: list[tuple[str | int, ...]] = [
            ("accounts", index, "share_of_gdp")
            for index, each in enumerate(self.accounts)
            if each.share_of_gdp is not None
        ]
        fields += [("profile",)] if self.profile == "country" else []
        fields += [("primary_balance",)] if self.primary_balance is not None else []
        fields += [("balanced",)] if self.balanced else []
        return next(iter(fields), None)

    def items(
        self, sexes: int, streams: Mapping[str, Mapping[str, Amounts]]
    ) -> list[core.ItemSchedules]:
        """Hand inline accounts to the core. ``streams`` holds each stream's own amounts."""
        own: dict[str, dict[str, core.Amounts]] = {each.name: {} for each in self.accounts}
        for index, (stream, by_account) in enumerate(streams.items()):
            for name, amounts in by_account.items():
                field = "streams", index, "amounts", name
                if name not in own:
                    cure = suggestion(name, own) or f" The accounts are: {', '.join(own)}."
                    raise InputError(
                        f"The budget has no account {name!r}.",
                        *field,
                        code="unknown_name",
                        cure=cure[:500].strip(),
                        params={"name": name},
                    )
                if not next(each for each in self.accounts if each.name == name).has_amounts:
                    raise InputError(
                        f"The account {name!r} is a share of GDP, so it takes no amounts.",
                        *field,
                        code="conflicting_fields",
                        cure="Give the stream its earnings, or give the account amounts by age.",
                        params={"account": name},
                    )
                own[name][stream] = to_amounts(amounts, sexes, *field)
        found = []
        for index, each in enumerate(self.accounts):
            assert each.side is not None
            place = "budget", "accounts", index, "amounts"
            works = each.side == "revenue" if each.follows_work is None else each.follows_work
            item = core.ItemSchedules(
                name=each.name,
                side=each.side,
                amounts=None if each.amounts is None else to_amounts(each.amounts, sexes, *place),
                of_streams=own[each.name],
                follows_work=works,
                follows_retirement=bool(each.follows_retirement),
                follows_earnings=bool(each.follows_earnings),
                total=each.total,
                share_of_gdp=None if each.share_of_gdp is None else to_path(each.share_of_gdp),
                index=None if each.index is None else to_path(each.index),
                marginal_share=1.0 if each.marginal_share is None else each.marginal_share,
            )
            found.append(item)
        return found


BudgetField: TypeAlias = Annotated[
    Budget | None, Field(description="Public revenue and spending by age.")
]
