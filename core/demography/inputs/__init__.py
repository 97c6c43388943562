"""From a country's schedules, as they are given, to checked arrays on one grid.

=================== ======================================================
statistics          The schedules as they are given
grid                The years and ages, and how a schedule is laid on them
starting_population The ages that a population tells apart, and its parts
plausibility        Wrong units, and rates that have never been observed
adjustment          Rescaling to a level or with a trend
notes               What had to be assumed
assembly            All of these together, which gives a `Demography`
=================== ======================================================
"""
