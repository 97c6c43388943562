"""An official projection as a file: the built-in one, in five-year steps and age groups."""

import io

import numpy as np

from demopt.core.arrays import Array
from demopt.service.countries.catalogue import country_data, find_country
from demopt.service.reading.datasets import Dataset, read_dataset
from demopt.service.reading.hints import Hints

YEARS = (2020, 2025, 2030, 2035, 2040)
AGES = range(0, 101, 5)


def thousands(country: str, year: int, growth: float = 1.002) -> Array:
    """Return the people by sex and age group. They outgrow the built-in ones by ``growth``."""
    people = country_data(find_country(country), year, year).population
    return np.round(np.add.reduceat(people, AGES, axis=1) * growth ** (year - 2020) / 1000, 3)


def inline_block(country: str) -> dict[str, object]:
    """Return a ``demography`` block with the same figures inline."""
    block: dict[str, object] = {"country": country}
    for index, sex in enumerate(("female", "male")):
        persons = [(1000 * thousands(country, year)[index]).tolist() for year in YEARS]
        values = [{"ages": list(AGES), "values": each} for each in persons]
        block[sex] = {"official_population": {"years": list(YEARS), "values": values}}
    return block


def projection_file(
    *countries: str, years: tuple[int, ...] = YEARS, by_sex: bool = True, growth: float = 1.002
) -> str:
    lines = [f"Country,Year,{'Sex,' * by_sex}Age,Population (thousands)"]
    for country in countries:
        for year in years:
            women, men = thousands(country, year, growth)
            parts = {"Female,": women, "Male,": men} if by_sex else {"": women + men}
            lines += [
                f"{country},{year},{sex}{f'{age}-{age + 4}' if age < 100 else '100+'},{count:.3f}"
                for sex, counts in parts.items()
                for age, count in zip(AGES, counts, strict=True)
            ]
    return "\n".join(lines)


def uploaded(text: str, **hints: str) -> Dataset:
    return read_dataset(io.BytesIO(text.encode()), Hints(**hints), "office.csv")
