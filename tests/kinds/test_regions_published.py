"""Regions against offices' figures. The differences are those in docs/methods/validation.md."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest

from tests.builders.populations import solve, table
from tests.documented import assert_documented
from tests.shared import read_rows

SEXES = ("female", "male")
TERRITORIES = ("Northwest Territories", "Nunavut", "Yukon")
YEARS = [2021, 2022, 2023, 2024]
GROUPS = list(range(0, 101, 5))


def of_region(result, name, column):
    rows = table(result, "by_region")
    return rows[column][rows["region"] == name]


def per_cent(ours, theirs):
    return f"{round(100 * (ours / theirs - 1), 2) + 0:.2f}"


def canadian_counts():
    """Counts by column, region, sex and year. Those born in a year join the youngest group."""
    counts = defaultdict(lambda: np.zeros(len(GROUPS)))
    for row in read_rows("data/regions/canada/by_age.csv.gz"):
        group = max(int(row["age_from"]), 0) // 5
        for column in list(row)[5:]:
            key = column, row["region"], row["sex"], int(row["year"])
            counts[key][group] += float(row[column] or 0)
    return counts


def canadian_region(name, counts, totals):
    def grouped(values):
        return {"ages": GROUPS, "values": values.tolist()}

    def yearly(of_year):
        return {"years": YEARS, "values": [of_year(year) for year in YEARS]}

    def schedules(sex):
        def count(column, year):
            return counts[column, name, sex, year]

        def rate(column, year):
            people = (count("population", year) + count("population", year + 1)) / 2
            return count(column, year) / np.maximum(people, 1)

        def others(year):
            arrivals = ("returning_emigrants", "net_non_permanent_residents")
            return sum(count(column, year) for column in arrivals) - count("emigrants", year)

        return {
            "population": grouped(count("population", 2021)),
            "mortality": yearly(lambda y: grouped(rate("deaths", y).clip(least_death_rates))),
            "immigrants": yearly(lambda y: grouped(count("immigrants", y))),
            "net_migration": yearly(lambda y: grouped(others(y))),
        }

    # Some small groups have no deaths, which in the open group would mean living for ever.
    least_death_rates = np.where(np.array(GROUPS) == 100, 0.3, 1e-6)
    return {
        "name": name,
        **{sex: schedules(sex) for sex in SEXES},
        "internal_out": yearly(lambda y: float(totals[name, y]["interprovincial_out"])),
        "internal_in": {
            sex: yearly(lambda y, sex=sex: grouped(counts["interprovincial_in", name, sex, y]))
            for sex in SEXES
        },
    }


def canadian_fertility(name, counts, totals):
    """The file has no births by age: one stylised curve is scaled to each year's births."""
    shape = np.array([1, 6, 16, 21, 11, 2.5])
    values = []
    for year in YEARS:
        women = sum(counts["population", name, "female", y][3:9] for y in (year, year + 1)) / 2
        rates = shape * float(totals[name, year]["births"]) / (shape @ women)
        values.append({"ages": GROUPS[3:9], "end": 45, "values": rates.tolist()})
    return {"years": YEARS, "values": values}


def test_canadas_regions_reach_their_totals_of_2025():
    counts = canadian_counts()
    totals = {(r["region"], int(r["year"])): r for r in read_rows("data/regions/canada/totals.csv")}
    names = sorted({name for name, _ in totals})
    regions = [canadian_region(name, counts, totals) for name in names]
    for region in regions:
        region["female"]["fertility"] = canadian_fertility(region["name"], counts, totals)
    result = solve("projection", {"year": 2021}, end_year=2025, regions=regions)

    assert len(names) == 13
    ours = {name: of_region(result, name, "population")[-1] for name in names}
    official = {n: sum(counts["population", n, sex, 2025].sum() for sex in SEXES) for n in names}
    for name in names:
        tolerance = 0.015 if name in TERRITORIES else 0.005
        assert ours[name] == pytest.approx(official[name], rel=tolerance), name
        assert_documented(name, per_cent(ours[name], official[name]))
    net = sum(of_region(result, n, "moved_in") - of_region(result, n, "moved_out") for n in names)
    assert net[:-1] == pytest.approx(0, abs=1e-6)


def test_icelands_moves_between_pairs_reproduce_their_counts():
    people, moves = defaultdict(lambda: np.zeros(110)), defaultdict(lambda: np.zeros(81))
    for row in read_rows("data/regions/iceland/population.csv.gz"):
        if row["year"] == "2016":
            people[row["region"], row["sex"]][int(row["age"])] = float(row["population"])
    for row in read_rows("data/regions/iceland/internal_migration.csv.gz"):
        if row["year"] == "2016" and row["origin"] != row["destination"]:
            moves[row["origin"], row["destination"], row["sex"]][int(row["age"])] = row["moves"]
    names = sorted({name for name, _ in people})
    regions = [
        {"name": name, **{sex: {"population": people[name, sex].tolist()} for sex in SEXES}}
        for name in names
    ]
    pairs = [
        {
            "from": origin,
            "to": destination,
            "moves": {
                sex: {"ages": list(range(81)), "values": moves[origin, destination, sex].tolist()}
                for sex in SEXES
            },
        }
        for origin, destination in sorted({key[:2] for key in moves})
    ]
    block = {"country": "ISL", "year": 2016}
    result = solve("projection", block, end_year=2017, regions=regions, internal_migration=pairs)

    assert (len(pairs), sum(each.sum() for each in moves.values())) == (56, 8845)
    for name in names:
        for end, column in enumerate(("moved_out", "moved_in")):
            counted = sum(each.sum() for key, each in moves.items() if key[end] == name)
            assert of_region(result, name, column)[0] == pytest.approx(counted, abs=1e-6), name


@cache
def aargau():
    """The reference scenario's counts by year, sex and age reached, over both citizenships."""
    counts = defaultdict(lambda: np.zeros((31, 2, 101)))
    for row in read_rows("data/regions/aargau/projection.csv.gz"):
        if row.pop("scenario") != "reference":
            continue
        cell = int(row["year"]) - 2025, SEXES.index(row["sex"]), int(row["age"])
        own = {key: float(row[key]) for key in list(row)[4:]}
        start, end = own["population_start"], own["population_end"]
        # Those born in the year are not in the starting population, so the end weighs their rates.
        weight = (start if cell[2] else end) + 1e-9
        for key, value in {
            "start": start,
            "end": end,
            "weight": weight,
            "arrivals": own["immigrants"] + own["in_migrants"],
            "dying": weight * own["death_probability"],
            "bearing": weight * own["fertility"],
            "leaving": weight * (own["emigration_rate"] + own["out_migration_rate"]),
        }.items():
            counts[key][cell] += value
    return counts


@pytest.mark.parametrize("timing", ["even", "end"])
def test_aargau_differs_from_its_official_projection_as_stated(timing):
    counts = aargau()
    dying, bearing, leaving = (
        counts[k] / counts["weight"] for k in ("dying", "bearing", "leaving")
    )

    def yearly(values):
        return {"years": list(range(2025, 2056)), "values": values.tolist()}

    def by_completed_age(values):
        """Of those who are x at an event, half reach x in its year, and half x + 1."""
        return (values + np.concatenate([values[:, 1:], values[:, -1:]], axis=1)) / 2

    def arrivals(values):
        halves = values / 2
        moved = halves + np.pad(halves[:, 1:], ((0, 0), (0, 1)))
        moved[:, 0] += halves[:, 0]
        return moved

    canton = {"name": "Aargau"}
    for index, sex in enumerate(SEXES):
        canton[sex] = {
            # The office's last group holds those of 99 and over at the start of the year.
            "population": counts["start"][0, index, 1:].tolist(),
            "survival_ratio": yearly(1 - dying[:, index][:, [*range(99), 100]]),
            "immigrants": yearly(arrivals(counts["arrivals"][:, index])),
            "emigration_rate": yearly(by_completed_age(-np.log1p(-leaving[:, index]))),
        }
    canton["female"]["fertility"] = yearly(by_completed_age(bearing[:, 0]))
    result = solve(
        "projection", {"year": 2025}, end_year=2056, regions=[canton], migration_timing=timing
    )

    ours, official = of_region(result, "Aargau", "population")[1:], counts["end"].sum(axis=(1, 2))
    assert official[-1] == pytest.approx(893_809, abs=1)
    differences = [per_cent(ours[year], official[year]) for year in (0, 10, 20, 30)]
    assert_documented(f"`{timing}` timing", *differences)
