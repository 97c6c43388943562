"""Fit Rogers-Castro curves to the immigrants of the countries that publish their ages."""

from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.rogers_castro import RogersCastro

AGES = 101
_NAMES = [field.name for field in fields(RogersCastro) if field.name != "a2"]
_LOWEST = RogersCastro(
    a1=0,
    alpha1=0.005,
    alpha2=0.02,
    mu2=14,
    lambda2=0.05,
    a3=0,
    alpha3=0.05,
    mu3=40,
    lambda3=0.03,
    c=0,
)
_HIGHEST = RogersCastro(
    a1=1,
    alpha1=1,
    alpha2=0.6,
    mu2=45,
    lambda2=1.5,
    a3=0.1,
    alpha3=0.8,
    mu3=90,
    lambda3=0.6,
    c=0.005,
)
_STARTS = [
    RogersCastro(mu2=labour, lambda2=0.25, a3=0.002, alpha3=0.2, mu3=later, lambda3=0.1, c=1e-5)
    for labour, later in ((20, 65), (27, 50), (25, 80))
]


def published_ages(data: Path) -> dict[str, tuple[str, list[int], pd.DataFrame]]:
    """Return for each country its source, its years, and immigrants by sex and age group."""
    found = {}
    europe = pd.read_csv(data / "gross_migration" / "eurostat_immigrants_by_age.csv.gz")
    for code, own in europe.groupby("iso3"):
        latest = own[own.year > own.year.max() - 5]
        completed = latest[latest.age_definition == "completed"]
        # An age reached by the year's end is half a year above the age on arrival.
        chosen = completed if len(completed) else latest.assign(age=latest.age - 0.5)
        if chosen.year.max() >= 2015:
            found[code] = _summed("eurostat", chosen, chosen.age, chosen.age + 1)

    canada = pd.read_csv(data / "regions" / "canada" / "by_age.csv.gz").dropna(subset="immigrants")
    canada = canada.assign(immigrants=canada.immigrants + canada.net_non_permanent_residents)
    # These two count by the age at the year's start, half a year below the age on arrival.
    ends = canada.age_to.fillna(AGES) + 1.5
    found["CAN"] = _summed("statcan", canada, canada.age_from + 0.5, ends)
    usa = pd.read_csv(data / "usa_cbo" / "migration.csv.gz").query("year <= 2024")
    found["USA"] = _summed("cbo", usa, usa.age + 0.5, usa.age + 1.5)
    return found


def _summed(source, rows, start, end):
    groups = rows.assign(start=start.clip(0, AGES), end=end.clip(0, AGES))
    counts = groups.groupby(["sex", "start", "end"]).immigrants.sum().clip(lower=0).reset_index()
    return source, [int(rows.year.min()), int(rows.year.max())], counts[counts.start < counts.end]


def fit(counts: pd.DataFrame) -> tuple[dict, float]:
    """Return each sex's parameters with the share of women, and the share put at other ages."""
    curves, misplaced = {}, 0.0
    for sex in SEXES:
        own = counts[counts.sex == sex]
        curves[sex], error = _fit_one_sex(own)
        misplaced += error * own.immigrants.sum() / counts.immigrants.sum()
    women = counts.immigrants[counts.sex == "female"].sum() / counts.immigrants.sum()
    return curves | {"women": round(float(women), 3)}, misplaced


def _fit_one_sex(own):
    shares = (own.immigrants / own.immigrants.sum()).to_numpy()
    widths = (own.end - own.start).to_numpy()

    def modelled(values):
        curve = RogersCastro(**dict(zip(_NAMES, values, strict=True)))
        younger = np.r_[0, curve.shares().cumsum()]
        at = [np.interp(edge, np.arange(AGES + 1), younger) for edge in (own.start, own.end)]
        return np.maximum(at[1] - at[0], 0)

    def misfit(values):
        # Cube roots keep the few at the oldest ages in proportion.
        return np.sqrt(widths) * (np.cbrt(modelled(values) / widths) - np.cbrt(shares / widths))

    def vector(curve):
        return [getattr(curve, name) for name in _NAMES]

    bounds = vector(_LOWEST), vector(_HIGHEST)
    fits = [
        least_squares(misfit, vector(s), bounds=bounds, x_scale="jac", max_nfev=300)
        for s in _STARTS
    ]
    best = [
        float(f"{value:.4g}") if value > 1e-9 else 0.0
        for value in min(fits, key=lambda f: f.cost).x
    ]
    curve = RogersCastro(**dict(zip(_NAMES, best, strict=True)))
    return asdict(curve), float(np.abs(modelled(best) - shares).sum() / 2)


def mean_profile(published: dict) -> pd.DataFrame:
    """Return the mean of the shares by completed age, over the countries that give them."""
    shares = [
        counts.assign(immigrants=counts.immigrants / counts.immigrants.sum())
        for source, _, counts in published.values()
        if source == "eurostat" and (counts.start % 1 == 0).all()
    ]
    return pd.concat(shares).groupby(["sex", "start", "end"]).immigrants.sum().reset_index()
