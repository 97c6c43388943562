"""A model schedule of participation and employment by age."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array

__all__ = ["FIRST_WORKING_AGE", "LabourCurve"]

FIRST_WORKING_AGE = 15

_AGES = np.arange(101) + 0.5
# Five-year groups are too coarse to fit these, so all countries share them. They are in years.
_BREAK_AGE, _BREAK_SPREAD = 35.0, 7.0
_LATE_EXIT_SPREAD = 5.0
_YOUTH_SPAN = 7.0


@dataclass(frozen=True, kw_only=True)
class LabourCurve:
    """The share of one sex that has entered the labour force, and has not left it.

    Attributes
    ----------
    level
        The share that ever takes part.
    entry_age, entry_spread
        The age by which half of them have entered, and the scale of that logistic rise.
    family_break
        The share of them who are away at 35.
    retirement_age, retirement_spread
        The middle and the scale of the logistic fall of those who retire at the usual age.
    late_share, late_exit_age
        The share who leave gradually instead, and the age by which half of those have left.
    youth_unemployment, adult_unemployment
        Shares of the labour force: at exactly 15, and the level that it tends to with age.
    """

    level: float
    entry_age: float
    entry_spread: float
    family_break: float
    retirement_age: float
    retirement_spread: float
    late_share: float
    late_exit_age: float
    youth_unemployment: float
    adult_unemployment: float

    def participation(self) -> Array:
        """Return the labour force per person, at the middle of each age from 0 to 100."""
        entered = _passed(self.entry_age, self.entry_spread)
        away = self.family_break * np.exp(-0.5 * ((_AGES - _BREAK_AGE) / _BREAK_SPREAD) ** 2)
        usual = _passed(self.retirement_age, self.retirement_spread)
        late = _passed(self.late_exit_age, _LATE_EXIT_SPREAD)
        left = (1 - self.late_share) * usual + self.late_share * late
        rates = self.level * entered * (1 - away) * (1 - left)
        return np.where(_AGES > FIRST_WORKING_AGE, rates, 0.0)

    def employment(self) -> Array:
        """Return the employed per person, at the same ages."""
        youth = np.exp(-(_AGES - FIRST_WORKING_AGE).clip(min=0) / _YOUTH_SPAN)
        unemployment = youth * self.youth_unemployment + (1 - youth) * self.adult_unemployment
        return np.asarray(self.participation() * (1 - unemployment))


def _passed(middle: float, spread: float) -> Array:
    """Return the share who have made a move whose ages have a logistic distribution."""
    return np.asarray((1 + np.tanh((_AGES - middle) / (2 * spread))) / 2)
