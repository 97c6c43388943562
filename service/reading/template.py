"""Tables to fill in, with made-up figures that show the units."""

import math

from demopt.service.reading.hints import FileError

__all__ = ["TEMPLATE", "template_for"]


def _row(sex: str, age: int) -> str:
    mortality = 0.0003 + (2e-5 if sex == "female" else 3e-5) * math.exp(0.1 * age)
    population = 50_000 * math.exp(-10 * mortality)
    fertility = max((age - 15) * (45 - age), 0) / 3000 if sex == "female" else 0
    immigrants = 100 + 900 * math.exp(-(((age - 27) / 10) ** 2)) if age < 80 else 0
    label = f"{age}+" if age == 100 else age
    return f"2025,{sex},{label},{population:.0f},{mortality:.5f},{fertility:.4f},{immigrants:.0f},0"


TEMPLATE = "\r\n".join(
    [
        "year,sex,age,population,mortality,fertility,immigrants,emigrants",
        *(_row(sex, age) for sex in ("female", "male") for age in range(101)),
        "",
    ]
)

_OF_MEASURE = {
    "pool": """\
age,Secondary,Degree
18-24,20000,8000
25-34,45000,40000
35-54,35000,25000
""",
    "programmes": """\
Programme,Immigrants,Grants 2026,Grants 2030,From inside,Permit years,Then,Min,Max,Residents,\
Ages of residents,Earnings,Ages on arrival,Share of women
Work,40000,,,,4,Renewed: 30%,10000,60000,120000,22-46,0.8,20-29: 60%; 30-44: 40%,30%
Renewed,0,,,,9,,,,,,0.9,20-44,30%
Permanent,,50000,60000,Work: 10%; Renewed: 10%,,,,80000,,,0.7; 0.85; 1,family,52%
""",
}


def template_for(measure: str | None) -> str:
    """Return the table for a pool or for programmes; without a measure, that for a population."""
    if measure and measure not in _OF_MEASURE:
        raise FileError(
            f"'{measure[:60]}' has no template of its own.",
            "measure",
            code="file_hint_unknown",
            cure="Give pool or programmes, or leave this out.",
            params={"hint": "measure", "value": measure, "choices": list(_OF_MEASURE)},
        )
    return _OF_MEASURE[measure].replace("\n", "\r\n") if measure else TEMPLATE
