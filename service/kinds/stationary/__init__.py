"""The kinds about the long run under constant rates and constant immigration."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.stationary import crude, equilibrium, exhibits, findings, optimum
from demopt.service.kinds.stationary.request import (
    CrudeProjectionRequest,
    EquilibriumRequest,
    StationaryOptimumRequest,
)
from demopt.service.kinds.stationary.result import (
    CrudeProjectionResult,
    EquilibriumResult,
    StationaryOptimumResult,
)

__all__ = ["CRUDE_PROJECTION", "EQUILIBRIUM", "STATIONARY_OPTIMUM"]


STATIONARY_OPTIMUM = Kind(
    name="stationary_optimum",
    title="The age profile of immigrants that minimises the long-run dependency ratio",
    request=StationaryOptimumRequest,
    result=StationaryOptimumResult,
    example={"kind": "stationary_optimum", "demography": {"country": "AUT"}},
    check=optimum.check,
    build=optimum.build,
    solve=optimum.solve,
    finding=findings.optimum,
    exhibits=exhibits.optimum,
    quick=lambda request: True,
    per_job=50,
    indicators=(
        "dependency_ratio",
        "population",
        "immigrants",
        "mean_age",
        "foreign_born_share",
    ),
)


EQUILIBRIUM = Kind(
    name="equilibrium",
    title="The stationary population that constant rates and immigration lead to",
    request=EquilibriumRequest,
    result=EquilibriumResult,
    example={"kind": "equilibrium", "demography": {"country": "ITA"}},
    check=equilibrium.build,
    build=equilibrium.build,
    solve=equilibrium.solve,
    finding=findings.equilibrium,
    exhibits=exhibits.equilibrium,
    # With a starting population, the solve includes a projection over centuries.
    quick=lambda request: request.demography.female.population is None,
    per_job=3,
    indicators=(
        "dependency_ratio",
        "population",
        "immigrants",
        "mean_age",
        "foreign_born_share",
    ),
)


CRUDE_PROJECTION = Kind(
    name="crude_projection",
    title="Natives and immigrants over time, from crude birth and death rates",
    request=CrudeProjectionRequest,
    result=CrudeProjectionResult,
    example={
        "kind": "crude_projection",
        "model": "assimilation",
        "years": 100,
        "immigrants": 250000,
        "natives": {"population": 52000000, "birth_rate": 0.006, "death_rate": 0.012},
        "foreign_born": {"population": 7000000, "birth_rate": 0.011, "death_rate": 0.02},
    },
    check=crude.build,
    build=crude.build,
    solve=crude.solve,
    finding=findings.crude,
    exhibits=exhibits.crude,
    quick=lambda request: True,
    per_job=100,
)
