"""The ``budget`` block: public revenue and spending by age."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography import budget as core
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, suggestion
from demopt.service.schema.base import LARGEST_SUM, Input, Positive, Text, Year, repeated_name
from demopt.service.schema.block_notices import BlockNotices
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.schedules import SignedSchedule, to_schedule

__all__ = [
    "ACCOUNT_EXAMPLE",
    "MOST_ACCOUNTS",
    "AccountName",
    "Amounts",
    "Budget",
    "BudgetAccount",
    "BudgetField",
    "to_amounts",
]

MOST_ACCOUNTS = 30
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
    side: core.Side | None = None
    amounts: Amounts | None = None
    """Money per person a year in `start_year`: a schedule, or one under `female` and `male`. The
    last age's value continues."""
    dataset: Annotated[str, Field(max_length=100)] | None = None
    """In place of `amounts`: the id of a dataset that was uploaded with `measure=amounts`."""
    column: AccountName | None = None
    """The dataset's name for the account. Default: `name`, or the only one that it has."""
    follows_work: bool | None = None
    """Whether it is multiplied by `integration`. Default: true for revenue, false for spending."""
    follows_retirement: bool | None = None
    """Whether it moves with `retirement_shift`. Default: false."""
    total: Annotated[float, Field(ge=0, le=LARGEST_SUM)] | None = None
    """The national sum in `start_year`, before any `retirement_shift`. The amounts are rescaled to
    it."""
    origin: ScheduleOrigin | None = None
    """Where the amounts came from, for the table `sources`."""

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
    """The fraction by which all amounts per person grow each year, from −0.1 to 0.2."""
    discount_rate: float = core.Discounting.discount_rate
    """A fraction a year, for present values, from −0.1 to 0.5."""
    year: Year | None = None
    """The year of the amounts and totals, from which they grow. Default: `start_year`."""
    currency: Annotated[str, Field(max_length=20)] | None = None
    """A label for the findings and charts, such as "EUR"."""
    accounts: list[BudgetAccount] = Field(default=[], max_length=MOST_ACCOUNTS)
    profile: Literal["europe"] | None = None
    """Adds the accounts "taxes", "public services" and "cash benefits" from built-in curves."""
    labour_income: Positive | None = None
    """For the profile: the mean yearly labour income of everyone aged 30 to 49, working or not."""
    sources: list[Text] = Field(default=[], max_length=100)
    """Credit for the amounts; repeated in the result's provenance."""
    notes: list[Text] = Field(default=[], max_length=100)
    """Caveats on the amounts; repeated in the result's warnings."""
    notices: BlockNotices = Field(default=[])
    """The codes and figures of the notes that demopt wrote; repeated in the result's notices."""

    @model_validator(mode="after")
    def _rates_are_fractions(self) -> Self:
        for name, highest in (("growth_rate", 0.2), ("discount_rate", 0.5)):
            if not -0.1 <= (rate := getattr(self, name)) <= highest:
                cure = f"Give a fraction from -0.1 to {highest}, such as 0.03 for 3%."
                raise InputError(
                    f"{rate:g} a year is not plausible.",
                    name,
                    code="implausible_value",
                    cure=cure,
                    params={"value": rate, "lowest": -0.1, "highest": highest},
                )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.profile is not None and self.labour_income is None:
            cure = "Give the mean yearly labour income of everyone aged 30 to 49."
            raise InputError(
                "The profile's curves are multiples of it.",
                "labour_income",
                code="missing_field",
                cure=cure,
            )
        if self.profile is None and self.labour_income is not None:
            raise InputError(
                "This scales a profile.",
                "labour_income",
                code="missing_field",
                cure='Add "profile": "europe".',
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
            if self.profile is None and account.amounts is None and account.dataset is None:
                cause = f"The account {account.name!r} has no amounts."
                cure = "Give money per person a year by age, or a 'dataset'."
                raise InputError(
                    cause,
                    "accounts",
                    index,
                    "amounts",
                    code="missing_field",
                    cure=cure,
                    params={"account": account.name},
                )
        return self

    @property
    def has_accounts(self) -> bool:
        """Whether it gives more than the two rates."""
        return bool(self.accounts or self.profile)

    def needs_resolving(self) -> bool:
        """Tell whether any amounts are named, and not given."""
        return self.profile is not None or any(each.dataset is not None for each in self.accounts)

    def discounting(self) -> core.Discounting:
        """Hand the two rates to the core."""
        return core.Discounting(self.growth_rate, self.discount_rate, self.year)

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
                own[name][stream] = to_amounts(amounts, sexes, *field)
        found = []
        for index, each in enumerate(self.accounts):
            assert each.side is not None
            assert each.amounts is not None
            works = each.side == "revenue" if each.follows_work is None else each.follows_work
            item = core.ItemSchedules(
                name=each.name,
                side=each.side,
                amounts=to_amounts(each.amounts, sexes, "budget", "accounts", index, "amounts"),
                of_streams=own[each.name],
                follows_work=works,
                follows_retirement=bool(each.follows_retirement),
                total=each.total,
            )
            found.append(item)
        return found


BudgetField: TypeAlias = Annotated[
    Budget | None, Field(description="Public revenue and spending by age.")
]
