"""Least-squares Monte Carlo for employee stock options (Leon and Vaello 2008, section 2.2).

A polynomial regression on daily paths misprices these options by up to a fifth. This estimator
regresses hedged cash flows on a local basis, and prices on paths that the regression has not seen.
It takes nothing from the grid. Tested against the grid, closed forms and the spread over seeds.

preparation     the measure, the variance knots and the starting paths
steps           one day's move and boundary, and the hedges
paths           follows paths day by day, and collects their hedged cash flows
regression      least squares on those cash flows
hedging         the hedge, from the slopes of that fit
boundary_layer  the finer regression that the adjusted strike needs
training        the backward pass, which learns the exercise boundary and the hedge
leavers         branches the paths for leavers, who have an exercise boundary of their own
valuation       prices on fresh paths, and makes the result
paper           the paper's own estimator, for comparison with its tables
"""

from xleso.pricing.lsm.paper import PaperEstimator, lsm_paper
from xleso.pricing.lsm.valuation import DEFAULT_SEED, lsm, lsm_with_bumps

__all__ = ["DEFAULT_SEED", "PaperEstimator", "lsm", "lsm_paper", "lsm_with_bumps"]
