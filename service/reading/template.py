"""A table to fill in, with made-up figures that show the units."""

import math

__all__ = ["TEMPLATE"]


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
