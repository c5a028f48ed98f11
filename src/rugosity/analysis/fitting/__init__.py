"""How a test's runs give one roughness K, and its confidence interval.

1. The fit's unknown is the *level*: the mean of ln λ that a roughness gives over the test's runs. Errors are nearly
   linear in the level, even close to the smooth-pipe curve, where they are far from linear in K. A table converts
   between the level and K (roughness.py).
2. Plain least squares gives a first level, and the model is linearised there (estimator.py).
3. Each systematic error adds a known pattern to the residuals, and each run has a known random error. Four things are
   not known: the transition law, the extra scatter, the difference between series, and a zero offset. Each of the four
   has a few possible values, with prior probabilities (priors.py).
4. For each combination of those values, generalised least squares gives the level, its variance, and how well the
   combination explains the runs (mixed_model.py).
5. K is the estimate under the most probable law. Its interval is taken from the mixture of all the combinations, each
   weighted by its probability (`Roughness.interval`).

`fit_test` in fit.py does this for one test. It also leaves out outliers (outliers.py), and gives no K for runs that no
roughness explains (contradictions.py). sequence.py fits the tests of a campaign in the order that they need.
"""
