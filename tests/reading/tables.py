"""A small made-up population, and short ways to write and read it."""

import io

from demopt.service.reading.datasets import read_dataset
from demopt.service.reading.hints import WARNING, Hints

FIRSTS = list(range(0, 90, 10))
GROUPS = [f"{age}-{age + 9}" for age in FIRSTS[:-1]] + ["80+"]
WOMEN = [5100 - 37 * age for age in FIRSTS]
MEN = [5300 - 43 * age for age in FIRSTS]
BOTH = [women + men for women, men in zip(WOMEN, MEN, strict=True)]


def rows(pattern, ages=GROUPS):
    """Fill in a line for each age: {a} is its label, and {f}, {m} and {t} are its people."""
    cells = zip(ages, WOMEN, MEN, BOTH, strict=True)
    return "".join(pattern.format(a=a, f=f, m=m, t=t) + "\n" for a, f, m, t in cells)


def dataset(text, **hints):
    content = text if isinstance(text, bytes) else text.encode()
    return read_dataset(io.BytesIO(content), Hints(**hints), "table")


def warnings(read):
    return [note for note in read.about.notes if note.startswith(WARNING)]


def assert_people(read, year, factor=1, measure="population"):
    block = read.block(None)
    assert block.get("year") == year
    for sex, counts in (("female", WOMEN), ("male", MEN)):
        assert block[sex][measure]["ages"] == FIRSTS
        assert block[sex][measure]["values"] == [factor * count for count in counts]
