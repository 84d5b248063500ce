"""Least squares on a local basis: hat functions in price, log variance and its ratio to trend.

The hats are linear in strike over price, so the payoff lies in their span and the value of waiting
is measured against it without basis error. A roughness penalty fills the sparse cells.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from xleso.numerics import elementary
from xleso.numerics.banded import solve_banded
from xleso.numerics.jit import U, inner, kernel, lean
from xleso.pricing.lsm.paths import Paths
from xleso.pricing.lsm.steps import (
    DELTA,
    GAMMA,
    KNOT,
    VANNA,
    VEGA,
    Axis,
    Simulation,
    locate,
    place,
)
from xleso.pricing.timeline import NEVER
from xleso.units import Floats, Ints
from xleso.volatility.families import COMPONENT

_FAR = 30.0  # in log price, from the strike


def price_axis(x: Floats, size: int) -> Axis:
    """Knots across the cloud of paths. The few exploding or exhausted paths do not stretch it."""
    sample = np.sort(x[:1024])
    ordinary = sample[np.abs(sample) < _FAR]
    sample = ordinary if ordinary.size >= 32 else np.clip(sample, -_FAR, _FAR)
    least, lower, middle, upper, most = sample[
        [sample.size * k // 200 for k in (3, 32, 100, 168, 197)]
    ]
    spread = min(upper - middle, 1.5 * (middle - lower))
    low = max(least - 0.3 * (middle - least), min(middle, 0.0) - 8)
    high = min(most + 0.4 * (most - middle), middle + 4 * spread)
    return Axis(low, max((high - low) / (size - 1), 1e-6), size)


class _Cell(NamedTuple):
    """The knots around a path, as places in the table and in the normal matrix's bands."""

    corners: Ints  # counted from the first
    pairs: Ints  # a row each: two corners, and the place of their product


@lru_cache(maxsize=16)
def _cell(trends: int, ratios: int) -> _Cell:
    corners = [0, trends * ratios]
    for stride, size in ((ratios, trends), (1, ratios)):
        corners += [corner + stride for corner in corners if size > 1]
    bands = 2 * trends * ratios + 1
    pairs = [
        (j, k, lower * bands + upper - lower)
        for (j, lower), (k, upper) in product(enumerate(corners), repeat=2)
        if lower <= upper
    ]
    return _Cell(np.array(corners, np.uint64), np.array(pairs, np.uint64))


@lean
def _normal_equations(
    simulation: Simulation, prices: Axis, cell: _Cell, x: Floats, state: Floats, target: Floats,
    band: Floats, right: Floats, work: Floats,
) -> None:  # fmt: skip
    """Add the paths to the normal matrix, whose lower bands lie flat in `band`, and to `right`."""
    trend, ratio, across, hat = work[0], work[1], work[2], work[3]
    width, (corners, pairs) = simulation.ratios.size, cell
    depth, stretch = simulation.trends.size * width, 1 / (elementary.exp(-prices.step) - 1)
    locate(simulation, state, x.size, trend, ratio)
    for i in range(x.size):
        across[i] = (elementary.exp(-place(prices, x[i])[1] * prices.step) - 1) * stretch
    for i in range(x.size):
        if prices.low <= x[i] <= prices.low + prices.step * (prices.size - 1):
            b, s = place(simulation.trends, trend[i])
            c, t = place(simulation.ratios, ratio[i])
            first, r = place(prices, x[i])[0] * depth + b * width + c, across[i]
            hat[0], hat[1], hat[2], hat[3] = (1 - r) * (1 - s), r * (1 - s), (1 - r) * s, r * s
            for k in range(4 if width > 1 else 0):
                hat[k + 4], hat[k] = hat[k] * t, hat[k] * (1 - t)
            for k in range(corners.size):
                right[U(first) + corners[k]] += hat[k] * target[i]
            for k in range(len(pairs)):
                at = U(first * (2 * depth + 1)) + pairs[k, 2]
                band[at] += hat[pairs[k, 0]] * hat[pairs[k, 1]]


def _penalise(band: Floats, stride: int, stencil: Sequence[float], weight: float) -> None:
    """Add weight x (stencil . v)^2 at each place along the first axis, whose knots are `stride`
    apart in the table. The last axis holds the bands.
    """
    places = len(band) - len(stencil) + 1
    if places <= 0:  # too few knots to be rough
        return
    for (a, first), (b, second) in combinations_with_replacement(enumerate(stencil), 2):
        band[a : a + places, ..., (b - a) * stride] += weight * first * second


@lru_cache(maxsize=16)
def _variance_roughness(prices: int, trends: Axis, ratios: Axis) -> Floats:
    band = np.zeros((prices, trends.size, ratios.size, 2 * trends.size * ratios.size + 1))
    for along, axis, stride in ((1, trends, ratios.size), (2, ratios, 1)):
        shrink = math.exp(-axis.step / 2)  # no penalty on a value that is linear in volatility
        _penalise(band.swapaxes(0, along), stride, (1.0, -1 - shrink, shrink), 1 / shrink)
        _penalise(band.swapaxes(0, along), stride, (1.0, -1.0), 0.001)
    band[..., 0] += 1e-9
    return band.reshape(prices, -1, band.shape[-1])


class Regression:
    """`target` on the paths' prices and variances."""

    def __init__(self, simulation: Simulation, prices: Axis, paths: Paths, target: Floats) -> None:
        trends, ratios, growth = simulation.trends, simulation.ratios, math.exp(prices.step)
        self._roughness = _variance_roughness(prices.size, trends, ratios).copy()
        _penalise(
            self._roughness, trends.size * ratios.size, (1.0, -1 - growth, growth), 1 / growth
        )
        self._band = np.zeros(self._roughness.shape)
        self._right = np.zeros(self._roughness.shape[:2])
        _normal_equations(
            simulation, prices, _cell(trends.size, ratios.size), paths.x, paths.state, target,
            self._band.ravel(), self._right.ravel(), np.zeros((4, max(target.size, 8))),
        )  # fmt: skip

    def fitted(self, penalty: float) -> Floats:
        """The fit by price knot and variance knot. `penalty` is in paths' worth of evidence."""
        band, values = penalty * self._roughness, self._right.copy()
        band += self._band
        if not solve_banded(band.reshape(values.size, -1), values.ravel()):
            raise ArithmeticError("The regression's normal equations are singular.")
        return values


@kernel
def crossings(prices: Axis, holding: Floats) -> Floats:
    """At each variance knot, the lowest price in the money at which holding is the worse choice."""
    levels = np.full(holding.shape[1], NEVER)
    for knot in range(levels.size):
        before = 0.0
        for a in range(prices.size):
            x = prices.low + a * prices.step
            advantage = holding[a, knot] - 1 + math.exp(-x)
            if x > 0 and advantage < 0:
                back = advantage / (advantage - before) if before > 0 else 1.0
                levels[knot] = max(x - back * prices.step, 0.0) if a else 0.0
                break
            before = advantage
    return levels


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


@kernel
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
