"""The vocabulary that all models share: schedules, life tables and indicators.

============ =============================================================
schedules    The forms in which values by age and year can be given
graduation   Age groups split into single ages
conversion   Rates from what statistical offices publish in their place
inputs       From a country's schedules to checked arrays on one grid
life_table   Survivors, person-years and life expectancy
survival     Survival ratios, from one 1 January to the next
reproduction The net reproduction rate, and the sexes at birth
lotka        The intrinsic growth rate
migration    Who comes, who leaves and who moves
admission    Bounds on the immigrants of each age
generations  The rates of immigrants, of their children and of the natives
regions      Each region's people and rates
dependency   The weights behind a dependency ratio
labour_curve A model schedule of participation and employment
budget       Revenue and spending per person
============ =============================================================
"""
