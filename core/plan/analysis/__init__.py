"""Questions around a plan.

========= ========================================================
frontier  The least immigration, or the least change, for each cap
levers    What immigration or another lever must do alone
defaults  Which defaults decide the answer, found by relaxing them
summaries Whom a plan admits, and when its cap binds
========= ========================================================
"""
