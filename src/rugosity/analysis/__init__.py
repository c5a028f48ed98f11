"""The computation, from a test's record to its roughness K and all that follows from K.

`api.analyse` calls these parts in order:

1. validation.py reads each record, and refuses one that cannot be true.
2. measurement/ computes each run's friction factor λ, and how far each source of error moves it.
3. screening/ decides which runs and stations can be fitted.
4. fitting/ finds K and its confidence interval.
5. tables/ and prototype/ compute the tables of results from the fits.

planning.py and next_run.py apply the same steps to runs that have not been made yet.
"""
