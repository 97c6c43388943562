"""The one linear model behind every projection and plan.

The population P is an array by group, sex and age. A group holds the people of one
`Compartment`: those of one origin, stream, length of stay and region. In a year,

    P′ = A·(T·P + e·M) + (1 − e)·M,

where T moves people between groups, A lets them age, die, leave and bear children, M holds the
year's arrivals, and e is the share of these who come at its start. An `Account` weighs the
population, to count its workers, say, or its taxes.

================ ==================================================================
compartments     The labels, and how to select among them
hazards          Mortality and emigration, and the survival that follows from them
transfers        Moves between compartments
step             The equation above, and its adjoint
accounts         Weights on stocks and on arrivals
linear_model     All of these for every year, with the starting population
merging          A smaller model that gives the same accounts
trajectory       The step run forwards: the population in every year
sweep            The adjoint run backwards: what one arrival adds to later accounts
infinite_horizon The same, with the last year's rates held and no end
long_run         A trajectory with no end, for sums over all years to come
================ ==================================================================
"""
