"""The requests of a projection and of replacement migration."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Tag

from demopt.service.schema.base import Input
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.regions import RegionsRequest
from demopt.service.schema.schedules import Level
from demopt.service.schema.streams import ProjectedRequest
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["ProjectionRequest", "RatioCap", "ReplacementRequest"]


class ProjectionRequest(RegionsRequest, ProjectedRequest):
    """Project a population by the cohort-component method."""

    kind: Literal["projection"] = "projection"
    uncertainty: Uncertainty | None = None
    """Adds the table `quantiles`."""


_Constant: TypeAlias = Literal[
    "constant_population",
    "constant_working_age_population",
    "constant_workers",
    "constant_dependency_ratio",
]


class RatioCap(Input):
    """A ceiling on the dependency ratio."""

    max_dependency_ratio: Level
    """Dependants per worker: a number, or {"years", "values"}."""


class ReplacementRequest(HorizonRequest):
    """Find the least inflow, with today's ages, that meets a target on each next 1 January."""

    kind: Literal["replacement"] = "replacement"
    target: Annotated[
        Annotated[_Constant, Tag("<name>")] | Annotated[RatioCap, Tag("<cap>")],
        Discriminator(lambda value: "<cap>" if isinstance(value, dict | Input) else "<name>"),
    ]
    """The `constant_` targets are the levels of `start_year`."""
