"""Least squares on a local basis: hat functions in price, log variance and its ratio to trend.

The hats are linear in strike over price, so the payoff lies in their span and the value of waiting
is measured against it without basis error. A roughness penalty fills the sparse cells.
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from xleso.numerics import elementary
from xleso.numerics.banded import solve_banded
from xleso.numerics.jit import U, inner, lean_inlined, private, wide_vectors
from xleso.pricing.lsm.steps import Axis, Simulation, locate, place
from xleso.pricing.timeline import NEVER
from xleso.units import Floats, Ints

_FAR = 30.0  # in log price, from the strike
_SUMS = 5  # for a pair of variance hats: three with two price hats, and two with one and the target


def price_axis(x: Floats, size: int) -> Axis:
    """Knots across the cloud of paths. The few exploding or exhausted paths do not stretch it."""
    sample = np.sort(x[:1024])
    first, last = sample.searchsorted((-_FAR, _FAR)).tolist()
    sample = sample[first:last] if last - first >= 32 else np.clip(sample, -_FAR, _FAR)
    least, lower, middle, upper, most = (
        sample.item(sample.size * k // 200) for k in (3, 32, 100, 168, 197)
    )
    spread = min(upper - middle, 1.5 * (middle - lower))
    low = max(least - 0.3 * (middle - least), min(middle, 0.0) - 8)
    high = min(most + 0.4 * (most - middle), middle + 4 * spread)
    return Axis(low, max((high - low) / (size - 1), 1e-6), size)


class Cell(NamedTuple):
    """Where a cell's sums go. A row has a sum's index, and its place from the first knot."""

    products: Ints  # in the normal matrix's bands
    targets: Ints  # in the right-hand side


@lru_cache(maxsize=16)
def cell_of(trends: int, ratios: int) -> Cell:
    """Along each axis, two hats have three products. Two of those add up to one hat."""
    strides, bands = (1, ratios, trends * ratios), 2 * trends * ratios + 1
    sides = [range(min(size, 2)) for size in (ratios, trends, 2)]
    corners = {corner: int(np.dot(corner, strides)) for corner in product(*sides)}
    products, targets = [], []
    for (first, lower), (second, upper) in product(corners.items(), repeat=2):
        ratio, trend, price = np.add(first, second)
        start = (3 * ratio + trend) * _SUMS
        if lower <= upper:
            products.append((start + price, lower * bands + upper - lower))
        if first[2] == second[2]:
            targets.append((start + 3 + first[2], lower))
    return Cell(np.array(products, np.uint64), np.array(targets, np.uint64))


@inner
def _place_paths(simulation: Simulation, prices: Axis, x: Floats, work: Floats) -> None:
    """Turn the coordinates in `work` into shares of a cell. Add the price's share and the cell."""
    wide_vectors()
    trends, ratios, stretch = simulation.trends, simulation.ratios, 1 / math.expm1(-prices.step)
    trend, ratio, across, cell = work[0], work[1], work[2], work[3]
    for i in range(x.size):
        a, share = place(prices, x[i])
        b, trend[i] = place(trends, trend[i])
        c, ratio[i] = place(ratios, ratio[i])
        across[i] = (elementary.exp(-share * prices.step) - 1) * stretch
        is_inside = (prices.low <= x[i]) & (x[i] <= prices.low + prices.step * (prices.size - 1))
        cell[i] = (a * trends.size + b) * ratios.size + c if is_inside else -1


@lean_inlined
def _add(sums: Floats, at: int, weight: float, share: float, target: float) -> None:
    sums[U(at)] += weight * ((1 - share) * (1 - share))
    sums[U(at + 1)] += weight * (share * (1 - share))
    sums[U(at + 2)] += weight * (share * share)
    sums[U(at + 3)] += weight * (target * (1 - share))
    sums[U(at + 4)] += weight * (target * share)


@private
def normal_equations(
    simulation: Simulation, prices: Axis, cell: Cell, x: Floats, state: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """The normal matrix's lower bands, and the right-hand side. Paths are first summed by cell."""
    trends, ratios = simulation.trends.size, simulation.ratios.size
    size, bands = prices.size * trends * ratios, 2 * trends * ratios + 1
    along, over = 3 if trends > 1 else 1, 3 if ratios > 1 else 1
    work, sums = np.zeros((4, x.size)), np.zeros((size + 1, along * over * _SUMS))
    has_paths = np.zeros(size + 1)  # the first row is for those beyond the knots
    locate(simulation, state, x.size, work[0], work[1])
    _place_paths(simulation, prices, x, work)
    for i in range(x.size):
        s, t, r, row = work[0, i], work[1, i], work[2, i], U(work[3, i] + 1)
        has_paths[row] = 1.0
        for j in range(over):
            outer = (t if j > 0 else 1 - t) * (t if j > 1 else 1 - t)
            _add(sums[row], 3 * j * _SUMS, outer * (1 - s) * (1 - s), r, target[i])
            if along > 1:
                _add(sums[row], (3 * j + 1) * _SUMS, outer * s * (1 - s), r, target[i])
                _add(sums[row], (3 * j + 2) * _SUMS, outer * s * s, r, target[i])
    band, right = np.zeros(size * bands), np.zeros(size)
    for first in range(size):
        own = sums[first + 1]
        if has_paths[first + 1]:
            for k in range(len(cell.products)):
                band[U(first * bands) + cell.products[k, 1]] += own[cell.products[k, 0]]
            for k in range(len(cell.targets)):
                right[U(first) + cell.targets[k, 1]] += own[cell.targets[k, 0]]
    return band.reshape(size, bands), right


@inner
def _roughness(
    band: Floats, knots: int, stride: int, a: float, b: float, c: float, weight: float
) -> None:
    """Add weight x (a u + b v + c w)^2 for neighbours u, v, w along an axis of `knots`.

    They are `stride` apart in the table.
    """
    for start in range(0, len(band), knots * stride):
        for i in range(start, start + (knots - 1 - (c != 0)) * stride):
            band[U(i), 0] += weight * a * a
            band[U(i), U(stride)] += weight * a * b
            band[U(i + stride), 0] += weight * b * b
            if c:
                band[U(i), U(2 * stride)] += weight * a * c
                band[U(i + stride), U(stride)] += weight * b * c
                band[U(i + 2 * stride), 0] += weight * c * c


@inner
def _penalise(band: Floats, prices: Axis, trends: Axis, ratios: Axis, weight: float) -> None:
    growth, depth = math.exp(prices.step), trends.size * ratios.size
    _roughness(band, prices.size, depth, 1.0, -1 - growth, growth, weight / growth)
    for axis, stride in ((trends, ratios.size), (ratios, 1)):
        shrink = math.exp(-axis.step / 2)  # no penalty on a value that is linear in volatility
        _roughness(band, axis.size, stride, 1.0, -1 - shrink, shrink, weight / shrink)
        _roughness(band, axis.size, stride, 1.0, -1.0, 0.0, 0.001 * weight)
    for i in range(len(band)):
        band[i, 0] += 1e-9 * weight


@private
def fitted(
    simulation: Simulation, prices: Axis, band: Floats, right: Floats, penalty: float
) -> Floats:
    """The fit by price knot and variance knot.

    `penalty` is in paths' worth of evidence. It stays in `band`, so that of a later fit adds to it.
    """
    _penalise(band, prices, simulation.trends, simulation.ratios, penalty)
    values = right.copy()
    if not solve_banded(band, values):
        raise ArithmeticError("The regression's normal equations are singular.")
    return values.reshape(prices.size, -1)


@private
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
