"""The shape of every result.

A result is stored as JSON for good, without its absent tables and columns, and each later release
reads it with its kind's model to draw its charts. So a field that is optional, or that is added
to a model once released, has a default. No field is renamed or removed, and no type is narrowed.
"""

from typing import Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from demopt.core.arrays import Array
from demopt.service.schema.documented import Documented
from demopt.service.schema.notices import Finding, Notice

__all__ = [
    "KindResult",
    "NamedColumns",
    "Output",
    "Provenance",
    "Result",
    "Sources",
    "Table",
    "Tables",
    "known",
]


class Output(Documented, BaseModel):
    """A part of a result. It takes NumPy values, and never holds NaN or infinity."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        json_schema_serialization_defaults_required=True,
    )

    @classmethod
    def of(cls, /, **values: Any) -> Self:
        """Build from NumPy arrays and scalars. Masked entries become null."""
        plain = {
            name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
            for name, value in values.items()
        }
        return cls.model_validate(plain, extra=cls.model_config.get("extra", "forbid"))


class Table(Output):
    """Named columns of equal length."""

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        if len({len(column) for _, column in self if column is not None}) > 1:
            raise ValueError("The columns of a table differ in length.")
        return self


class NamedColumns(Table):
    """A table with further columns, which the request names."""

    model_config = ConfigDict(extra="allow")

    __pydantic_extra__: dict[str, list[float]]

    def column(self, name: str) -> list[float]:
        """Return one of the further columns."""
        return self.__pydantic_extra__[name]


class Sources(Table):
    """Where each schedule came from."""

    schedule: list[str]
    """Its field in the request."""
    sex: list[str]
    """The sex that the schedule is for."""
    source: list[str]
    """`country`, `dataset`, `profile` or `request`."""
    reference: list[str | None]
    """The country's code or the dataset's id."""
    detail: list[str]
    """The publisher, and what was done to the figures."""


class Tables(Output):
    """The tables that every kind has."""

    sources: Sources | None = None


class Provenance(Output):
    """Where a result comes from."""

    version: str = ""
    """The version of demopt that computed it."""
    sources: list[str] = []
    """Credit for the data, and which parts of them are modelled."""
    input_hash: str = ""
    """SHA-256 of the resolved inputs, defaults included and the name left out."""
    place: str | None = None
    """Whose population it is, if that is known."""
    migration_flows: Literal["net", "gross", "mixed"] | None = None
    """Whether the given migration counts arrivals less departures, or each apart."""
    flows_period: str | None = None
    """The years that the given immigrants are the average of, if not the first year."""
    foreign_born_since: int | None = None
    """If set, every figure of the foreign-born counts only those who arrive from this year on, and
    any residents of streams. Earlier immigrants are counted with the natives."""


SummaryT = TypeVar("SummaryT")
TablesT = TypeVar("TablesT")


class KindResult(Output, Generic[SummaryT, TablesT]):
    """Ratios and shares are fractions, counts are persons, and rates are per person-year."""

    summary: SummaryT
    """The main figures of the answer, by name."""
    tables: TablesT
    """The tables by name. Each holds named columns of equal length."""
    finding: Finding | None = None
    """The answer in words. Results that earlier releases stored have none."""
    notices: list[Notice] = []
    """What to know before relying on the numbers, the most severe first."""
    warnings: list[str] = []
    """The same notices, each as its text and its cure."""
    assumptions: list[str] = []
    """What the arithmetic takes as given."""
    provenance: Provenance = Provenance()


class Result(KindResult[dict[str, Any], dict[str, dict[str, list[Any]]]]):
    """The result of any kind. ``pandas.DataFrame(result.tables[name])`` reads a table."""


def known(values: Array) -> Any:
    """Return a number or a list, with None for NaN."""
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
