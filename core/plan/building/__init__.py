"""The parts from which `demopt.core.plan.build` makes a problem.

============== ======================================================
variables      The decision variables: single ages, and streams
rows           A limit or an objective as rows
baseline       Who comes with no reform
inflow         What the bounds and limits imply for each year's total
commitment     Admissions that are already law
contradictions Limits that are wrong on their face
size           Plans that a solver could not hold in memory
preparation    The choices that take a projection or a trial solve
============== ======================================================
"""
