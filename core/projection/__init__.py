"""A country's population over time: its linear model, its indicators and its sampled futures.

`demopt.core.model.step` states the year's equations. Here is one year that can be followed by
hand. There are 100 women at each of the ages 0, 1 and 2 and over. Half of a cohort survives a
year, women aged 1 bear 0.4 children a year, half of them girls, and 20 immigrants aged 1 arrive at
the year's end.

>>> import numpy as np
>>> from demopt.core.model.step import Movement, Rates, childbearing, step
>>> survival = np.array([1.0, 0.5, 0.5])  # From birth, into age 1, and into the open group.
>>> fertility = np.array([0.0, 0.4, 0.0])
>>> rates = Rates(
...     survival=survival[None, None],
...     childbearing=childbearing(fertility, survival)[None],
...     children=np.array([[0.5]]),
... )
>>> year = step(np.full((1, 1, 3), 100.0), rates, None, Movement(np.array([0.0, 20.0, 0.0])))

The women aged 1 are 100 at the start and 50 at the end, so they bear 0.4 × 75 = 30 children, of
whom 15 are girls. Age 1 then holds 50 survivors and the 20 immigrants, and the open group half of
the 200 who were aged 1 or more.

>>> year.population
array([[[ 15.,  70., 100.]]])
"""
