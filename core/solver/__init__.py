"""Programmes with few rows and many bounded columns. Nothing here knows of persons.

The decisions x lie between bounds. An objective may be a sum of their squares. Every other, and
every row, is linear in their *outcome*,

    (measures, totals, 1),  with measures = base + slopes·x,

where each total is the sum of one set of decisions. Rows on the measures are dense, and rows on
the totals are not.

================ ======================================================================
columns          The decisions, and the outcome that they give
jacobian         The measures' slopes, computed as rows come to need them
constraints      Ceilings and floors on ratios of an outcome
search           The least cost, or the tightest value of a constraint, with a proof
programme        One linear programme of that search, and its solution
sifting          Solves it, by pricing decisions into a working set
lazy_constraints Leaves out rows that do not bind, where all would be too many to store
working_set      The working set, as HiGHS solves it
interior         An interior-point estimate, which gives the first basis
quadratic        The same step, run to the end for a sum of squares
dense_rows       The matrix that the estimate works on
================ ======================================================================
"""
