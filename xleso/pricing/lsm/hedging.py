"""How many units of each hedge to hold, from the slopes of a fitted value."""

import math

import numpy as np

from xleso.numerics.jit import inner, private
from xleso.pricing.lsm.steps import DELTA, GAMMA, KNOT, VANNA, VEGA, Axis, Simulation
from xleso.units import Floats
from xleso.volatility.families import COMPONENT


@inner
def _lasting_share(simulation: Simulation, ratio_knot: int, days_left: int) -> float:
    """What a 1% surprise in variance adds to the variance to come, over what 1% on the trend adds.

    The value's slope in the ratio of the two is too faint to fit: it would only hedge noise.
    """
    if simulation.model.family != COMPONENT or simulation.ratios.size == 1:
        return 1.0
    c, ratio = (
        simulation.model.coefficients,
        math.exp(simulation.ratios.low + ratio_knot * simulation.ratios.step),
    )
    alpha, beta, rho, phi = c[1], c[2], c[3], c[4]
    slow = (1 - rho ** (days_left + 1.0)) / (1 - rho)
    fast = (1 - (alpha + beta) ** (days_left + 1.0)) / (1 - alpha - beta)
    return ratio * (phi * slow + alpha * fast) / (alpha + phi) / (slow + (ratio - 1) * fast)


@private
def hedge_table(
    simulation: Simulation, prices: Axis, holding: Floats, levels: Floats, days_left: int,
    reach: Floats, walled: bool, out: Floats,
) -> None:  # fmt: skip
    """The hedge at each knot, from the value there: the payoff above `levels`, else `holding`.

    Slopes are taken across `reach`, as far as the log price moves while the hedge is held. Any
    closer, and noise in the fit would grow from one date to the next. If the paths are `walled` in
    by daily exercise, slopes do not cross the boundary.
    """
    width, trends = simulation.ratios.size, simulation.trends.size
    value = np.empty_like(holding)
    for a in range(prices.size):
        x = prices.low + a * prices.step
        y = math.exp(-x)
        for knot in range(levels.size):
            out[a, knot, KNOT] = y
            value[a, knot] = 1 - y if x >= levels[knot] else min(max(holding[a, knot], 0.0), 1.0)
    for knot in range(levels.size):
        top = prices.size - 1
        if walled:
            top = int(min(max((levels[knot] - prices.low) / prices.step, 2.0), top))
        stride = int(min(max(reach[knot] / prices.step + 0.5, 1.0), top // 2, prices.size // 6))
        for a in range(prices.size):
            k = min(max(a, stride), top - stride)
            y0, y1, y2 = out[k - stride, 0, KNOT], out[k, 0, KNOT], out[k + stride, 0, KNOT]
            left = (value[k, knot] - value[k - stride, knot]) / (y1 - y0)
            right = (value[k + stride, knot] - value[k, knot]) / (y2 - y1)
            bend = (right - left) / (y2 - y0)
            slope = left + bend * (2 * out[a, 0, KNOT] - y0 - y1)
            if a > top + 1:
                slope, bend = -1.0, 0.0
            # Paths below the lowest knot have no bound on strike over price, so go unhedged.
            out[a, knot, DELTA] = min(max(slope, -1.0), 0.0) if a else 0.0
            out[a, knot, GAMMA] = 2 * bend if 0 < a < prices.size - 1 else 0.0
    memory = (1 - simulation.persistence ** (days_left + 1.0)) / (1 - simulation.persistence)
    mean = simulation.days.variance[-1]
    for knot in range(levels.size):
        b = knot // width
        down, up = knot - width * (b > 0), knot + width * (b < trends - 1)
        span = max((up - down) // width, 1)
        share = _lasting_share(simulation, knot % width, days_left)
        # A slope far above Black and Scholes' greatest vega is noise, as is one below zero.
        trend = math.exp(simulation.trends.low + b * simulation.trends.step)
        steepest = 0.4 * trend * memory / math.sqrt(trend * memory + min(trend, mean) * days_left)
        ratio = simulation.ratios.low + knot % width * simulation.ratios.step
        share /= math.sqrt(trend * math.exp(ratio))  # the hedge's unit grows with volatility
        for a in range(prices.size):
            slope = 0.0
            for near in (max(a - 1, 0), a, min(a + 1, prices.size - 1)):
                slope += (value[near, up] - value[near, down]) / (3 * span * simulation.trends.step)
            out[a, knot, VEGA] = min(max(slope, 0.0), steepest) * share
            out[a, knot, VANNA] = (out[a, up, DELTA] - out[a, down, DELTA]) / span
