"""Who comes with an adult: the children who come with adults of that age in the given inflow.

With I the immigrants by sex and age and f the fertility, the children aged c belong to the adults
aged a in proportion to w(a, c) = I(female, a)·f(a − c). So one adult aged a brings

    I(sex, c) · w(a, c) / Σₐ w(a, c) / I(both, a)

children of each sex and age c. If adults come as in I, so do children.
"""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.errors import InputError

__all__ = ["ADULT_AGE", "AgeOptions", "age_options", "children_of_adults"]

ADULT_AGE = 18


@dataclass(frozen=True)
class AgeOptions:
    """One option for each age, which admits a person of that age with any family.

    Attributes
    ----------
    people
        (options, sexes, ages): how one person admitted by each option divides.
    size
        (options,): the persons who come for each one of the option's own age. It is 0 for a
        child's age where children come only with adults.
    own_age
        (options,): the given immigrants of the option's age, who are 0 for such a child's.
    """

    people: Array
    size: Array
    own_age: Array

    @property
    def reference(self) -> Array:
        """The given immigrants by option, each family counted whole."""
        return self.own_age * self.size

    def with_families(self, bound: Array) -> Array:
        """Turn a bound on the persons of each age, which may be infinite, into one on all."""
        return np.where(self.size > 0, bound, 0.0) * np.maximum(self.size, 1.0)


def age_options(
    immigrants: Array, sex_mix: Array, fertility: Array, adult_age: int | None
) -> AgeOptions:
    """Return the options for ``immigrants`` by sex and age: families, if there is an ``adult_age``.

    ``sex_mix``, of shape (sexes, 1) or (sexes, ages), divides those of each option's own age.
    """
    ages = immigrants.shape[1]
    adult = np.arange(ages) >= (adult_age or 0)
    people = np.eye(ages)[:, None] * sex_mix
    if adult_age is not None:
        people += children_of_adults(immigrants, fertility, adult_age)
    size = people.sum(axis=(1, 2))
    people = np.nan_to_num(quotient(people, size[:, None, None]))
    return AgeOptions(people, size * adult, immigrants.sum(axis=0) * adult)


def children_of_adults(immigrants: Array, fertility: Array, adult_age: int) -> Array:
    """Return the children who come with one adult of each age.

        children(a, sex, c) = I(sex, c) · w(a, c) / Σₐ w(a, c) / I(both, a),

    with w(a, c) = I(female, a)·f(a − c) for an adult's age a and a child's age c.

    Parameters
    ----------
    immigrants
        (sexes, ages): I, in persons a year.
    fertility
        (ages,): f, of which only the shape matters.
    adult_age
        The first age that comes on its own.

    Returns
    -------
    Array
        (ages, sexes, ages): children per adult, by the adult's age and the child's sex and age.

    Raises
    ------
    InputError
        If no immigrant woman can be the mother of any of the children.
    """
    ages = np.arange(fertility.size)
    adult = ages >= adult_age
    mothers = immigrants[0] * adult
    if not mothers.any():
        raise InputError(
            f"Children are placed with the immigrant women aged {adult_age} or more, and "
            "there are none.",
            "families",
            code="missing_field",
            cure="Give demography.female.immigrants with adults, or lower adult_age. Net flows "
            'may hide them: for a built-in country, give "migration": "gross".',
            params={"adult_age": adult_age},
        )
    age_at_birth = ages[:, None] - ages
    weights = mothers[:, None] * np.where(age_at_birth >= 0, fertility[age_at_birth], 0.0) * ~adult
    if immigrants[:, ~adult].any() and not weights.any():
        raise InputError(
            "No immigrant woman can be the mother of any immigrant child, because "
            "fertility was zero at her age then.",
            "families",
            code="conflicting_fields",
            cure="Give demography.female.fertility by age, and immigrant women of the ages of "
            "mothers.",
        )
    # Net flows may lack the mothers of some children, who then come with any of the women.
    weights = np.where(weights.any(axis=0), weights, mothers[:, None] * ~adult)
    belonging = np.nan_to_num(quotient(weights, weights.sum(axis=0)))
    per_adult = np.nan_to_num(quotient(belonging, immigrants.sum(axis=0)[:, None]))
    return np.asarray(per_adult[:, None] * immigrants)
