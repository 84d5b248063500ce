"""Tomorrow's variance from today's: the one definition that fit, simulation and grid share.

`h` is today's daily variance and `e` today's return shock under the real-world measure.
"""

import math

from xleso.numerics.jit import inlined
from xleso.volatility.families import MEAN_ABS_NORMAL


@inlined
def quadratic(
    h: float, e: float, omega: float, alpha: float, beta: float, gamma: float, theta: float,
    phi: float,
) -> float:  # fmt: skip
    """GARCH, with the terms of GJR (`gamma`), NGARCH (`theta`) and QGARCH (`phi`)."""
    shifted = e - theta * math.sqrt(h)
    fall = min(e, 0.0)
    return omega + alpha * shifted * shifted + gamma * fall * fall + phi * e + beta * h


@inlined
def component(
    h: float, q: float, e: float, omega: float, alpha: float, beta: float, rho: float, phi: float
) -> tuple[float, float]:
    """Engle and Lee: the variance and its long-run component `q`."""
    trend = omega + rho * q + phi * (e * e - h)
    return trend + alpha * (e * e - q) + beta * (h - q), trend


@inlined
def exponential(
    log_h: float, z: float, omega: float, alpha: float, beta: float, gamma: float
) -> float:
    """Nelson's EGARCH, in log variance, from the standardised shock `z`."""
    return omega + alpha * (abs(z) - MEAN_ABS_NORMAL) + gamma * z + beta * log_h


@inlined
def lagged(h: float, e: float, alpha: float, beta: float, carried: float) -> float:
    """One lag of GARCH(p, q): today's share in a later variance, plus earlier days' shares."""
    return alpha * e * e + beta * h + carried
