"""Gross immigration, and the emigration that turns it into the UN's net migration."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from demopt.core.arrays import Array
from demopt.core.demography.rogers_castro import RogersCastro
from demopt.service.countries.credits import GrossImmigration
from scripts.countries.grid import YEARS, row

# Fitted to the mean shares by sex and age of the immigrants of 2019 to Austria, Belgium,
# Finland, Italy, Norway, Spain and Sweden (Eurostat, migr_imm8). Least squares on the fifth
# roots of the shares keeps the few at the oldest ages in proportion.
_WOMEN = RogersCastro(
    a1=0.01308,
    alpha1=0.07289,
    a2=0.06,
    alpha2=0.13837,
    mu2=27.55,
    lambda2=0.13618,
    a3=0.00045,
    alpha3=0.19317,
    mu3=86.15,
    lambda3=0.04576,
    c=0.0,
)
_MEN = RogersCastro(
    a1=0.02198,
    alpha1=0.08766,
    a2=0.06,
    alpha2=0.15418,
    mu2=39.56,
    lambda2=0.07268,
    a3=0.00021,
    alpha3=0.24741,
    mu3=90.25,
    lambda3=0.05086,
    c=0.0,
)
_FEMALE_SHARE = 0.475
IMMIGRANT_SHARES = np.array([_FEMALE_SHARE * _WOMEN.shares(), (1 - _FEMALE_SHARE) * _MEN.shares()])

_ASSUMED_INFLOW = 0.003
_FITTED_YEARS = slice(row(2025), row(2051))
# The part of emigration that keeps the immigrants' curve, so that no age is left without any.
_STANDARD_PART = 0.2


def gross_immigration(size: Array, net: Array, published: GrossImmigration | None) -> Array:
    """Return the immigrants of every year, never fewer than the net inflow."""
    if published is None:
        return np.asarray(_ASSUMED_INFLOW * size + np.maximum(net, 0))
    scale = np.where(published.year > YEARS, size / size[row(published.year)], 1.0)
    return np.asarray(np.maximum(published.immigrants * scale, net))


def emigration_shape(population: Array, immigrants: Array, net: Array) -> Array:
    """Return the hazard of leaving by sex and age, up to a factor.

    It is the mix of Rogers-Castro components that comes nearest to immigrants less net
    migrants in the years that most scenarios cover.
    """
    present = population[_FITTED_YEARS].mean(axis=0)
    arriving = immigrants[_FITTED_YEARS].mean() * IMMIGRANT_SHARES
    leaving = arriving - net[_FITTED_YEARS].mean(axis=0)
    components = _components()
    # Scaled as counts are, with a variance in proportion to their size.
    scale = np.sqrt(present + 1)
    fitted = np.array(
        [
            nnls((components * present[sex] / scale[sex]).T, leaving[sex] / scale[sex])[0]
            @ components
            for sex in range(2)
        ]
    )
    shape = _STANDARD_PART * IMMIGRANT_SHARES / (IMMIGRANT_SHARES * present).sum()
    if fitted.any():
        shape += (1 - _STANDARD_PART) * fitted / (fitted * present).sum()
    return np.asarray(shape / shape.max())


def _components() -> Array:
    childhood = RogersCastro(a2=0.0, c=0.0)
    labour = RogersCastro(a1=0.0, c=0.0, alpha2=0.12, lambda2=0.2)
    peaks = [replace(labour, mu2=age) for age in (18.0, 24.0, 30.0, 38.0, 48.0)]
    return np.array([curve.shares() for curve in (childhood, *peaks)])
