"""Plans in sampled futures.

========== ===========================================
confidence Plans that hold the cap in most futures
cuts       The cutting planes by which those are found
simulation Plans that are made anew in each future
========== ===========================================
"""
