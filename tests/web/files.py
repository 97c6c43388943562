"""Made-up files and cheap requests."""

PROJECTION = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2030}
PLAN = {
    "kind": "plan",
    "demography": {"country": "AUT"},
    "objective": "min_peak_dependency",
    "end_year": 2035,
    "period_years": 5,
    "age_band_years": 5,
    "tail_years": 0,
}
MARKUP = '<script>alert(1)</script><img src="x"><a href="x">=1+1'
AGES = range(91)


def _table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]).encode()


def population(country):
    rows = [(country, 2022, s, age, 9000 - 90 * age) for s in ("female", "male") for age in AGES]
    return _table("country,year,sex,age,population", rows)


def _of_age(age):
    return 47_000 if age < 30 else 62_000 if age < 65 else 36_000


OFFICIAL_2030 = 2 * sum(500 + _of_age(age) for age in AGES)


def official_projection():
    """About as large and as old as Austria, with OFFICIAL_2030 people in 2030."""
    rows = [
        ("Austria", year, sex, age, more + _of_age(age))
        for year, more in ((2025, 0), (2030, 500))
        for sex in ("female", "male")
        for age in AGES
    ]
    return _table("country,year,sex,age,population", rows)


def regions():
    rows = [
        (name, sex, age, 30_000 - fall * age)
        for name, fall in (("City", 250), ("Hills", 100))
        for sex in ("female", "male")
        for age in AGES
    ]
    return _table("region,sex,age,population", rows)


def unnamed_figures():
    """A table that does not say what it counts."""
    return _table("age,female,male", [(age, 1000 - age, 900 - age) for age in AGES])


def unknown_language(women):
    """A population whose headings and last age mean nothing to the reader."""
    ages = [*range(70), "70 zo plu"]
    return _table("qq,xx,zz", [(women - row, age, 900 - row) for row, age in enumerate(ages)])
