"""How far the future may stray from the given paths."""

from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from demopt.core.demography.inputs.plausibility import HIGHEST_TOTAL_FERTILITY
from demopt.core.errors import InputError
from demopt.core.projection import futures
from demopt.service.schema.base import WHOLE, Fraction, Input, NonNegative
from demopt.service.schema.schedules import MOST_YEARS

__all__ = ["MOST_SAMPLES", "Processes", "Uncertainty"]

MOST_SAMPLES, _MOST_SAMPLE_YEARS = 20_000, 2_000_000

_Paths: TypeAlias = Annotated[
    list[Annotated[list[NonNegative], Field(min_length=1, max_length=MOST_YEARS)]],
    Field(min_length=1, max_length=MOST_SAMPLES),
]


class FertilityProcess(Input):
    """Deviations of the logarithm of total fertility, which drift back to the given path."""

    yearly_sd: Fraction = 0.045
    """The standard deviation of a year's shock, as a fraction."""
    reversion: Fraction = 0.02
    """The share of a deviation that is lost each year."""


class LifeExpectancyProcess(Input):
    """Deviations of life expectancy, by one factor on all death rates."""

    yearly_sd: float = Field(default=0.44, ge=0, le=5)
    """The standard deviation of a year's shock, in years."""
    reversion: Fraction = 0.0
    """The share of a deviation that is lost each year."""


class MigrationProcess(Input):
    """Deviations of the logarithm of the arrivals. A plan's admissions have none."""

    yearly_sd: Fraction = 0.15
    """The standard deviation of a year's shock, as a fraction."""
    reversion: Fraction = 0.15
    """The share of a deviation that is lost each year."""


class NetMigrationProcess(Input):
    """Swings of net migration to either side, added to the given flows. A plan has none."""

    yearly_sd: NonNegative = 0.0
    """The standard deviation of a year's shock, in persons a year at the starting population."""
    reversion: Fraction = 0.12
    """The share of a deviation that is lost each year."""


class Paths(Input):
    """Your own futures: for each, a list of yearly levels from `start_year`. The last continues."""

    total_fertility: _Paths | None = None
    """Children per woman."""
    life_expectancy: _Paths | None = None
    """Years at birth, of the modelled sexes together."""
    immigrants: _Paths | None = None
    """Persons a year."""

    @model_validator(mode="after")
    def _alike(self) -> Self:
        given = self.given()
        first: list[list[float]] = next(iter(given.values()), [[]])
        for name, paths in given.items():
            if len(paths) != len(first):
                cure = "Give each quantity one path for each future."
                raise InputError(
                    f"These are {len(paths)} paths, not {len(first)}.",
                    name,
                    code="conflicting_fields",
                    cure=cure,
                    params={"expected": len(first), "found": len(paths)},
                )
            for index, path in enumerate(paths):
                if len(path) != len(first[0]):
                    cause = f"This path has {len(path)} years, and the first has {len(first[0])}."
                    raise InputError(
                        cause,
                        name,
                        index,
                        code="conflicting_fields",
                        cure="Give all the same length.",
                        params={"expected": len(first[0]), "found": len(path)},
                    )
                if name == "total_fertility" and max(path) > HIGHEST_TOTAL_FERTILITY:
                    raise InputError(
                        "Give children per woman, not per 1,000 women.",
                        name,
                        index,
                        code="implausible_value",
                        params={"value": max(path), "maximum": HIGHEST_TOTAL_FERTILITY},
                    )
        return self

    def given(self) -> dict[str, list[list[float]]]:
        """Return the quantities that have paths."""
        return {name: paths for name, paths in self if paths is not None}


class Processes(Input):
    """How widely each quantity strays."""

    total_fertility: FertilityProcess = FertilityProcess()
    life_expectancy: LifeExpectancyProcess = LifeExpectancyProcess()
    immigrants: MigrationProcess = MigrationProcess()
    net_migration: NetMigrationProcess = NetMigrationProcess()


class Uncertainty(Processes):
    """Futures to sample. The given paths are their medians, and each varies independently."""

    samples: Annotated[int, Field(ge=1, le=MOST_SAMPLES), WHOLE] | None = None
    """Default: the number of `paths`, else 1,000."""
    seed: Annotated[int, Field(ge=0, le=2**53), WHOLE] = 1
    """The same seed gives the same numbers."""
    paths: Paths = Paths()

    def to_core(self, years: int, defaults: Processes | None = None) -> futures.Uncertainty:
        """Hand the processes to the core, for so many years. ``defaults`` fill what is not set."""
        paths = self.paths.given()
        own = len(next(iter(paths.values()), []))
        samples = self.samples or own or 1000
        if own and samples % own:
            raise InputError(
                f"There are {own} paths.",
                "samples",
                code="conflicting_fields",
                cure="Give that, or a multiple of it.",
                params={"paths": own, "samples": samples},
            )
        if samples * years > _MOST_SAMPLE_YEARS:
            raise InputError(
                f"Samples times years may be at most {_MOST_SAMPLE_YEARS:,}.",
                "samples",
                code="too_large",
                cure=f"For {years} years, take up to {_MOST_SAMPLE_YEARS // years:,}.",
                params={"size": samples * years, "limit": _MOST_SAMPLE_YEARS},
            )
        usual = dict(defaults or Processes())
        if self.model_fields_set & {"immigrants"} or "immigrants" in paths:
            # The request says how migration varies, so no other default adds to that.
            usual |= {"immigrants": MigrationProcess(), "net_migration": NetMigrationProcess()}
        processes = {
            name: futures.Process(
                **dict(process) | getattr(self, name).model_dump(exclude_unset=True),
                paths=np.array(paths[name]) if name in paths else None,
            )
            for name, process in usual.items()
        }
        return futures.Uncertainty(samples=samples, seed=self.seed, **processes)
