"""The curve by sex and age from which each country's pattern of net migration departs."""

import numpy as np

from demopt.core.demography.migration.rogers_castro import RogersCastro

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
