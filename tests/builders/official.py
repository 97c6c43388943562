"""Made-up official projections, from the textbook's step with other rates than the block's."""

import numpy as np

from tests.builders.populations import demography
from tests.oracles.plain_projection import step
from tests.shared import read_rows

SEXES = ("female", "male")


def with_official(block, years, figures, ages=None):
    """Add figures by year, sex and single age, summed into the groups that begin at ``ages``."""
    block = dict(block)
    for sex, own in zip(SEXES, np.moveaxis(np.asarray(figures), 1, 0), strict=False):
        values = own.tolist()
        if ages is not None:
            values = [{"ages": ages, "values": v} for v in np.add.reduceat(own, ages, 1).tolist()]
        given = {"years": list(years), "values": values}
        block[sex] = block.get(sex, {}) | {"official_population": given}
    return block


def offices_figures(block, years, *, migration=1.4, mortality=0.85):
    """The office expects more migrants each year, fewer deaths, more births, and counts anew."""
    own = [block[sex] for sex in SEXES if sex in block]
    people, hazard, arrivals = (
        np.array([each[name] for each in own]) for name in ("population", "mortality", "immigrants")
    )
    people, figures = people * np.linspace(1.01, 0.98, people.shape[1]), {}
    for year in range(2025, max(years) + 1):
        figures[year] = people
        moving = arrivals * migration ** ((year - 2024) / 20)
        people = step(people, mortality * hazard, 1.1 * block["female"]["fertility"], 1.05, moving)
    return np.array([figures[year] for year in years])


def aligned_block(years=range(2025, 2046, 5), ages=None, **options):
    block = demography(**options)
    return with_official(block, years, offices_figures(block, years), ages)


def cbo():
    """CBO's populations by year, sex and age, from 2025 to 2055."""
    figures = np.zeros((31, 2, 101))
    for row in read_rows("data/usa_cbo/population.csv.gz"):
        if 2025 <= (year := int(row["year"])) <= 2055:
            figures[year - 2025, SEXES.index(row["sex"]), int(row["age"])] = row["population"]
    return figures


def aargau():
    """The canton's reference scenario on 1 January, from 2025 to 2055. It counts ages reached."""
    figures = np.zeros((31, 2, 101))
    for row in read_rows("data/regions/aargau/projection.csv.gz"):
        if row["scenario"] == "reference":
            cell = int(row["year"]) - 2025, SEXES.index(row["sex"]), int(row["age"])
            figures[cell] += float(row["population_start"])
    return figures[..., 1:]
