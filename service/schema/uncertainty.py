"""How far the future may stray from the given paths."""

from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from demopt.core.demography.inputs.plausibility import HIGHEST_TOTAL_FERTILITY
from demopt.core.errors import InputError
from demopt.core.projection import futures
from demopt.service.schema import calibration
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
    """Swings of net migration to either side, added to the given flows."""

    yearly_sd: NonNegative = 0.0
    """The standard deviation of a year's shock, in persons a year at the starting population."""
    reversion: Fraction = 0.12
    """The share of a deviation that is lost each year."""


class MigrantAgesProcess(Input):
    """Swings in the ages of net migrants: more of some ages, and as many fewer of others."""

    yearly_sd: float = Field(default=0.0, ge=0, le=0.05)
    """The standard deviation of a year's shock, as a fraction of the people of an age."""
    reversion: Fraction = 0.12
    """The share of a deviation that is lost each year."""


class StartingPopulation(Input):
    """Errors in the population of the first year, which a later census would reveal."""

    total_sd: float = Field(default=0.0, ge=0, le=0.5)
    """The standard deviation of an error at all ages alike, as a fraction."""
    age_sd: float = Field(default=0.0, ge=0, le=0.5)
    """That of errors which differ by age and cancel in the total, as a fraction."""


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
    calibrated: bool = False
    """Take widths that were fitted to the errors of past projections. Fields that you give win."""
    starting_population: StartingPopulation = StartingPopulation()
    migrant_ages: MigrantAgesProcess = MigrantAgesProcess()
    unplanned_migration: Fraction | None = None
    """In a plan: the share of the swings of `net_migration` that it cannot control, such as those
    of emigration. Default: 0, or 1 if `calibrated`."""

    def has_own_widths(self) -> bool:
        """Tell whether the request itself says how widely anything strays."""
        given = self.model_dump(exclude_unset=True, exclude={"samples", "seed", "calibrated"})
        return any(value not in (None, {}) for value in given.values())

    def refuse(self, cause: str, *names: str) -> None:
        """Raise `InputError` for the first of these fields that is not at its default."""
        for name in names:
            if getattr(self, name) != getattr(Uncertainty(), name):
                raise InputError(cause, name, code="conflicting_fields", cure="Leave it out.")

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
        share = 0.0
        usual["migrant_ages"], start = MigrantAgesProcess(), StartingPopulation()
        if self.calibrated:
            # Migration varies by swings and not by a factor, as it did in the fit.
            usual["immigrants"] = MigrationProcess(yearly_sd=0.0)
            usual["migrant_ages"] = MigrantAgesProcess(yearly_sd=calibration.MIGRANT_AGES_SD)
            start = StartingPopulation(
                total_sd=calibration.START_TOTAL_SD, age_sd=calibration.START_AGE_SD
            )
            if not any(
                "yearly_sd" in each.net_migration.model_fields_set
                for each in (self, defaults or self)
            ):
                share = calibration.MIGRATION_SHARE
        if self.model_fields_set & {"immigrants"} or "immigrants" in paths:
            share = 0.0
            # The request says how migration varies, so no other default adds to that.
            usual |= {"immigrants": MigrationProcess(), "net_migration": NetMigrationProcess()}
        processes = {
            name: futures.Process(
                **dict(process) | getattr(self, name).model_dump(exclude_unset=True),
                paths=np.array(paths[name]) if name in paths else None,
            )
            for name, process in usual.items()
        }
        start = start.model_copy(update=self.starting_population.model_dump(exclude_unset=True))
        unplanned = self.unplanned_migration
        return futures.Uncertainty(
            samples=samples,
            seed=self.seed,
            total_fertility=processes["total_fertility"],
            life_expectancy=processes["life_expectancy"],
            immigrants=processes["immigrants"],
            net_migration=processes["net_migration"],
            migrant_ages=processes["migrant_ages"],
            net_migration_share=share,
            start_total_sd=start.total_sd,
            start_age_sd=start.age_sd,
            unplanned_migration=float(self.calibrated) if unplanned is None else unplanned,
            calibrated=self.calibrated,
        )
