"""What a result says of its alignment to an official projection."""

from typing import Literal

from demopt.service.schema.results import Output, Table, Tables

__all__ = ["AlignedSummary", "AlignedTables", "AlignmentByAge", "AlignmentByYear"]


class AlignedSummary(Output):
    """The figures of a run that is aligned to an official projection. In any other, null."""

    official_year: int | None = None
    """The last year of the run for which the official projection has figures."""
    official_population: float | None = None
    """Persons in that year, in the official projection."""
    difference_from_official: float | None = None
    """Persons in that year: this run's population less the official one."""
    starting_correction: float | None = None
    """Persons added to the starting population to match the official one, less those removed."""
    mean_annual_corrections: float | None = None
    """Persons a year who are added or removed after the start, both counted as positive."""
    mean_unaligned_immigrants: float | None = None
    """Persons a year with no reform, before they are scaled to the official projection."""
    mean_aligned_immigrants: float | None = None
    """Persons a year with no reform, after that."""


class AlignmentByAge(Table):
    """The natives who are added on each 1 January, so that no reform is the official projection."""

    year: list[int]
    """Calendar year."""
    sex: list[Literal["female", "male"]]
    """`female` or `male`."""
    age: list[int]
    """Completed years. The last age is the open group."""
    correction: list[float]
    """Persons; negative where they are removed."""


class AlignmentByYear(Table):
    """The official total, and what it took to reach it. Arrivals are null in the last row."""

    year: list[int]
    """Calendar year."""
    official_population: list[float | None]
    """Persons on 1 January; null in a year for which there is no official figure."""
    added: list[float]
    """Persons added on 1 January, at the ages where there were too few."""
    removed: list[float]
    """Persons removed on 1 January, at the ages where there were too many."""
    correction: list[float]
    """Persons: those added less those removed."""
    unaligned_immigrants: list[float | None]
    """Persons a year with no reform, before they are scaled to the official projection."""
    aligned_immigrants: list[float | None]
    """Persons a year with no reform, after that."""


class AlignedTables(Tables):
    """The tables of a kind that can be aligned to an official projection."""

    alignment: AlignmentByAge | None = None
    alignment_by_year: AlignmentByYear | None = None
