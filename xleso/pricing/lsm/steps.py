"""One day of the simulation: the price's move, the hedge and the exercise boundary.

Each array holds one entry a path, so that each step is a vectorised loop. Hedge gains have mean
zero whatever the hedge is: a poor hedge adds noise, and never bias.
"""

import math
from typing import NamedTuple

import numpy as np

from xleso.numerics import elementary
from xleso.numerics.jit import U, inner, lean_inlined, separate_arrays, wide_vectors
from xleso.pricing.dynamics import CONSTANT, Dynamics, trend_row
from xleso.pricing.timeline import Timeline
from xleso.units import Floats, Ints
from xleso.volatility.families import MEAN_ABS_NORMAL

DELTA, GAMMA, VEGA, KNOT, VANNA = range(5)  # the entries of a hedge table
_ABRUPT = 0.01  # a day's variance above which the value is not near a parabola
_WORTHLESS = -200.0  # the log price of a share that a dividend has exhausted


class Axis(NamedTuple):
    """Evenly spaced knots."""

    low: float
    step: float
    size: int


class Simulation(NamedTuple):
    model: Dynamics
    days: Timeline
    trends: Axis  # in log variance
    ratios: Axis  # in the log of variance over trend
    surprise: tuple[float, ...]  # in variance, relative: on w, w^2 - 1, w |w| and |w| - E|w|
    persistence: float
    stormy: float  # a daily volatility above which the hedge against variance grows no more
    wild: bool  # variance comes in rare, huge bursts
    stay: float  # the chance of not leaving in one step
    exit_day: int
    barrier: Floats  # by day: its level at the start and the end of the step, where it is watched
    seed: int
    mirrored: bool = False  # every shock has the opposite sign


class Hedges(NamedTuple):
    """table_of[day] picks the table for the move that ends on that day; -1 is no hedge."""

    table_of: Ints
    prices: Floats  # by table: the first knot in log price over strike, and the knots' spacing
    tables: Floats  # by table, price knot, variance knot and entry


@lean_inlined
def place(axis: Axis, value: float) -> tuple[int, float]:
    """The knot below `value`, and the share of the way to the next. Flat beyond the ends."""
    position = min(max((value - axis.low) * (1 / axis.step), 0.0), max(axis.size - 1.000001, 0.0))
    return int(position), position - int(position)


@lean_inlined
def locate(simulation: Simulation, state: Floats, count: int, trend: Floats, ratio: Floats) -> None:
    """Each path's variance coordinates."""
    wide_vectors()
    if simulation.trends.size > 1:
        slow = state[trend_row(simulation.model)]
        for i in range(count):
            trend[i] = elementary.log(slow[i])
        if simulation.ratios.size > 1:
            for i in range(count):
                ratio[i] = elementary.log(state[0, i]) - trend[i]


@lean_inlined
def level_at(
    simulation: Simulation, levels: Floats, policy: int, trend: float, ratio: float
) -> float:
    """One day's boundary, between the variance knots."""
    if simulation.trends.size == 1:
        return levels[policy]
    trends, width = simulation.trends, simulation.ratios.size
    a, s = place(trends, trend)
    knot = (policy * trends.size + a) * width
    lower, upper = levels[U(knot)], levels[U(knot + width)]
    if width > 1:
        b, t = place(simulation.ratios, ratio)
        lower = levels[U(knot + b)] + t * (levels[U(knot + b + 1)] - levels[U(knot + b)])
        knot += width
        upper = levels[U(knot + b)] + t * (levels[U(knot + b + 1)] - levels[U(knot + b)])
    beyond = trend - trends.low - (trends.size - 1) * trends.step
    if beyond > 0 and upper > lower:  # it goes on rising in step with volatility
        s += (elementary.exp(beyond / 2) - 1) / (1 - elementary.exp(-trends.step / 2))
    return lower + s * (upper - lower)


@inner
def over_price(x: Floats, count: int, y: Floats) -> None:
    for i in range(count):
        y[i] = elementary.exp(-x[i])


@inner
def move(
    simulation: Simulation, day: int, count: int, shocks: Floats, h: Floats, x: Floats, y: Floats,
    weight: Floats, opened: Floats, by_delta: Floats, by_gamma: Floats, by_vega: Floats,
) -> None:  # fmt: skip
    """Move x, the log of price over strike, and y, the strike over the price, to `day`.

    Adds up the gain from one unit of each hedge, which was `opened` at that level of y.
    """
    wide_vectors()
    separate_arrays()
    model, days, stormy = simulation.model, simulation.days, simulation.stormy
    scale = days.variance[day - 1] if model.family == CONSTANT else model.day_length
    carry, tilt = days.carry[day - 1], model.tilt - 0.5
    discount, forward = elementary.exp(-days.payout[day - 1]), elementary.exp(-carry)
    c0, c1, c2, c3 = simulation.surprise
    for i in range(count):
        w, variance, expected = shocks[i], h[i] * scale, y[i] * forward
        deviation = math.sqrt(variance)
        x[i] += carry + tilt * variance + deviation * w
        y[i] = elementary.exp(-x[i])
        weight[i] *= discount
        gain, square = y[i] - expected, w * w - 1
        near = min(max(expected, 0.5 * opened[i]), 1.5 * opened[i])
        bend = (near - opened[i]) * gain + 0.5 * near * near * min(variance, _ABRUPT) * square
        surprise = (c0 + c2 * abs(w)) * w + c1 * square + c3 * (abs(w) - MEAN_ABS_NORMAL)
        by_delta[i] += weight[i] * gain
        by_gamma[i] += weight[i] * bend
        by_vega[i] += weight[i] * min(deviation, stormy) * surprise


@inner
def settle(
    simulation: Simulation, hedges: Hedges, table: int, count: int, x: Floats, state: Floats,
    gains: Floats, cash: Floats, work: Floats,
) -> None:  # fmt: skip
    """Take the hedges' `gains` out of `cash`, in the amounts that suit `x` and `state`.

    Those are as they were when the hedges were opened. `work` has three rows to spare.
    """
    wide_vectors()
    entries, trends, ratios = hedges.tables[table], simulation.trends, simulation.ratios
    low, per_step, last = hedges.prices[table, 0], 1 / hedges.prices[table, 1], len(entries) - 1.0
    per_trend, per_ratio = 1 / trends.step, 1 / ratios.step
    aside, column, y = work[0], work[1], work[2]
    locate(simulation, state, count, aside, column)
    for i in range(count):  # in a loop of its own, which can be vectorised
        across = min(max((aside[i] - trends.low) * per_trend, 0.0), trends.size - 1.0)
        along = min(max((column[i] - ratios.low) * per_ratio, 0.0), ratios.size - 1.0)
        nearest = np.floor(across + 0.5)
        aside[i], column[i] = across - nearest, nearest * ratios.size + along + 0.5
        y[i] = elementary.exp(-x[i])
    for i in range(count):
        a, b = np.uint32(min(max((x[i] - low) * per_step, 0.0), last) + 0.5), np.uint32(column[i])
        knot, gamma = entries[a, b, KNOT], entries[a, b, GAMMA]
        delta = entries[a, b, DELTA] + entries[a, b, VANNA] * aside[i]
        delta = min(max(delta + gamma * (min(y[i], 2 * knot) - knot), -1.0), 0.0)
        cash[i] -= delta * gains[0, i] + gamma * gains[1, i] + entries[a, b, VEGA] * gains[2, i]


@inner
def touch(
    simulation: Simulation,
    day: int,
    shocks: Floats,
    count: int,
    x: Floats,
    weight: Floats,
    cash: Floats,
) -> None:
    """Exercise at the barrier, by the chance that a Brownian bridge touched it within the day."""
    wide_vectors()
    variance, start, end = (
        simulation.days.variance[day - 1],
        simulation.barrier[day, 0],
        simulation.barrier[day, 1],
    )
    drift, deviation = simulation.days.carry[day - 1] + variance / 2, math.sqrt(variance)
    payoff = 1 - math.exp(-(start + end) / 2)
    for i in range(count):
        gaps = max(start - x[i] + drift + deviation * shocks[i], 0.0) * max(end - x[i], 0.0)
        touched = weight[i] * elementary.exp(gaps * (-2 / variance))
        cash[i] += touched * payoff
        weight[i] -= touched


@inner
def pay_dividend(cash: float, x: Floats, count: int, kept: Floats) -> None:
    """Lower the price by `cash` times the strike. `kept` receives the share of it that is left."""
    for i in range(count):
        kept[i] = max(1 - cash * elementary.exp(-x[i]), 1e-100)
        x[i] = max(x[i] + elementary.log(kept[i]), _WORTHLESS)
