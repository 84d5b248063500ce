"""One day's move of the variance, under the measure that an engine works in.

Both engines value the option as a fraction of the share price, with the share as numeraire. That
fraction lies between 0 and 1, whereas the payoff in cash is heavy-tailed under a GARCH model.
"""

import math
from typing import NamedTuple

import numpy as np

from xleso.numerics import elementary, normals
from xleso.numerics.jit import inlined, kernel, wide_vectors
from xleso.terms import Market
from xleso.units import TRADING_DAYS, Floats
from xleso.volatility import families, recursions

CONSTANT = -1  # the family of a variance that is not random
# Far beyond any share (a daily volatility of 100%). It keeps the rare exploding path finite.
MAX_VARIANCE = 1.0
MIN_VARIANCE = 1e-12
_PILOT_PATHS, _PILOT_SAMPLES = 256, 128


class Dynamics(NamedTuple):
    """With w a standard normal and v the step's variance, the log price moves by
    carry + (tilt - 1/2) v + sqrt(v) w, and the recursion sees w + tilt sqrt(v) - premium.
    """

    family: int
    coefficients: Floats
    start: Floats  # the recursion's state on the grant date
    day_length: float  # of a step, in trading days
    tilt: float  # 1 with the share as numeraire, else 0
    premium: float


def dynamics(market: Market, dt: float, measure: str = "share") -> Dynamics:
    """`measure` is "share", "risk-neutral" or "real-world"."""
    tilt, model = float(measure == "share"), market.garch
    if model is None:
        return Dynamics(CONSTANT, np.zeros(1), np.ones(1), 1.0, tilt, 0.0)
    premium = 0.0 if measure == "real-world" else float(model.price_of_risk)
    start = model.state(model.first_variance())
    return Dynamics(model.family, model.coefficients(), start, dt * TRADING_DAYS, tilt, premium)


@inlined
def _bounded(variance: float) -> float:
    return min(max(variance, MIN_VARIANCE), MAX_VARIANCE)


@kernel
def advance(model: Dynamics, state: Floats, shocks: Floats, count: int) -> None:
    """Take the first `count` columns of `state` one day on."""
    wide_vectors()
    c, h = model.coefficients, state[0]
    lift, premium = model.tilt * math.sqrt(model.day_length), model.premium
    if model.family == families.QUADRATIC:
        omega, alpha, beta, gamma, theta, phi = c[0], c[1], c[2], c[3], c[4], c[5]
        for i in range(count):
            root = math.sqrt(h[i])
            e = root * (shocks[i] + lift * root - premium)
            h[i] = _bounded(recursions.quadratic(h[i], e, omega, alpha, beta, gamma, theta, phi))
    elif model.family == families.COMPONENT:
        omega, alpha, beta, rho, phi, q = c[0], c[1], c[2], c[3], c[4], state[1]
        for i in range(count):
            root = math.sqrt(h[i])
            e = root * (shocks[i] + lift * root - premium)
            variance, trend = recursions.component(h[i], q[i], e, omega, alpha, beta, rho, phi)
            h[i], q[i] = _bounded(variance), _bounded(trend * (MAX_VARIANCE / max(variance, 1.0)))
    elif model.family == families.EXPONENTIAL:
        omega, alpha, beta, gamma = c[0], c[1], c[2], c[3]
        for i in range(count):
            z = shocks[i] + lift * math.sqrt(h[i]) - premium
            log_h = recursions.exponential(elementary.log(h[i]), z, omega, alpha, beta, gamma)
            h[i] = _bounded(elementary.exp(log_h))
    elif model.family == families.LAGGED:
        lags = state.shape[0]
        for i in range(count):
            today = h[i]
            e = math.sqrt(today) * (shocks[i] + lift * math.sqrt(today) - premium)
            for k in range(lags):
                carried = state[k + 1, i] if k + 1 < lags else 0.0
                state[k, i] = recursions.lagged(today, e, c[2 * k + 1], c[2 * k + 2], carried)
            h[i] = _bounded(h[i] + c[0])


@inlined
def trend_row(model: Dynamics) -> int:
    """Where the state keeps the slow part of the variance. Most models have no other part."""
    return 1 if model.family == families.COMPONENT else 0


@kernel
def _pilot(model: Dynamics, days: int) -> Floats:
    paths = np.arange(_PILOT_PATHS)
    state = np.empty((model.start.size, _PILOT_PATHS))
    for k in range(model.start.size):
        state[k] = model.start[k]
    shocks = np.empty((normals.DAYS_PER_DRAW, _PILOT_PATHS))
    every = 1 + days // _PILOT_SAMPLES
    seen = np.empty((2, days // every + 1, _PILOT_PATHS))
    slow = trend_row(model)
    for day in range(days + 1):
        if day % every == 0:
            for i in range(_PILOT_PATHS):
                seen[0, day // every, i] = state[slow, i]
                seen[1, day // every, i] = state[0, i] / state[slow, i]
        if day % normals.DAYS_PER_DRAW == 0:
            normals.draw(0, 0, paths, _PILOT_PATHS, day, shocks)
        advance(model, state, shocks[day % normals.DAYS_PER_DRAW], _PILOT_PATHS)
    return seen


class Typical(NamedTuple):
    """Samples, each sorted: of the trend, and of the ratio of variance to trend."""

    trends: Floats
    ratios: Floats

    @property
    def usual(self) -> float:
        """The median daily volatility."""
        return math.sqrt(self.trends[self.trends.size // 2] * self.ratios[self.ratios.size // 2])

    @property
    def rare(self) -> float:
        """A daily volatility that is passed on about one day in a thousand."""
        return math.sqrt(self.trends[-1 - self.trends.size // 1000] * self.ratios.mean())

    @property
    def wild(self) -> bool:
        return self.rare > min(12 * self.usual, 0.7)


WILD = (
    "This model's variance comes mostly in rare, huge bursts, as when persistence is very near 1. "
    "The value may be off by more than 2%. Compare ESO_GRID with ESO_LSM, or fit a calmer model."
)


def typical_states(model: Dynamics, days: int) -> Typical:
    """The variances met in the option's life.

    They place nodes and knots. The draws are fixed, so the grid stays deterministic.
    """
    return Typical(*np.sort(_pilot(model, days).reshape(2, -1)))
