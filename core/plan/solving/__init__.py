"""A plan's problem as the solver takes it, and what the solver's answer means.

=========== =======================================================
formulation The problem as the solver's columns and constraints
slopes      What each decision adds to each measure, by the adjoint
ties        The choice among equally good plans
conflicts   Which limits no plan meets together
points      The duals as a points system
=========== =======================================================
"""
