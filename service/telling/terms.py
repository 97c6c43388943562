"""The words for a result's workers and migrants, which depend on what it was given."""

from dataclasses import dataclass
from typing import Self

from demopt.service.schema.requests import PopulationRequest
from demopt.service.schema.results import Provenance

__all__ = ["Terms"]

_RATIOS = {
    None: ("dependants per worker", "workers"),
    "participation": ("dependants per person in the labour force", "the labour force"),
    "employment": ("dependants per employed person", "the employed"),
    "support": ("dependants per worker", "workers"),
    "need": ("units of need per unit of support", "total support"),
}


@dataclass(frozen=True)
class Terms:
    """Each term is in lower case, to stand within a sentence.

    Attributes
    ----------
    ratio, workers
        What the dependency ratio counts, and its denominator.
    net
        Whether the given migration is net of departures.
    reference
        The immigrants that a result is compared with, such as "the average of 2018–22".
    """

    ratio: str
    workers: str
    net: bool
    reference: str

    @classmethod
    def of(cls, request: PopulationRequest, provenance: Provenance) -> Self:
        """Choose the terms for a request and its result."""
        period = provenance.flows_period
        year = request.data_needs().first_year
        return cls(
            *_RATIOS[request.kind_of_weights()],
            net=provenance.migration_flows == "net",
            reference=f"the average of {period}" if period else f"the inflow of {year}",
        )

    @property
    def basis(self) -> str:
        """The word "net" or "gross"."""
        return "net" if self.net else "gross"

    @property
    def immigrants(self) -> str:
        """Those who arrive, as this result counts them."""
        return f"{self.basis} immigrants"
